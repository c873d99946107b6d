"""The studies. None of them imports another."""
