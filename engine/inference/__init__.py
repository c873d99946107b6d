"""Runs YAML rules on experta, which no other package imports, and helps those who write them."""
