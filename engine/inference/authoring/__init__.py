"""Tools for those who write rules: listing, checking and testing, and a schema for editors."""
