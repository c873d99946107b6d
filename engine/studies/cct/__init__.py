"""Critical clearing times."""
