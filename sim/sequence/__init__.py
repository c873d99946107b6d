"""The negative- and zero-sequence networks, and the faults that need them."""
