"""Whether the units and branches that are in service can carry the load."""
