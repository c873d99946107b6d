"""Design factors: which changes to the grid would pay."""
