"""Why an event has its risk and its status."""
