"""The search, in which rules decide which contingencies are simulated."""
