"""One power flow."""
