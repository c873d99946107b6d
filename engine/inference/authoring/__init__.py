"""For those who write rules: listing, checking and testing them, and a schema for editors."""
