"""A check of the input data."""
