"""A new study file."""
