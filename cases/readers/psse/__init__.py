"""Readers for PSS/E files."""
