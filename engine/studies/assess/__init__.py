"""The search for high-risk events."""
