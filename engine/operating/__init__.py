"""The operating states of the grid: load levels, histories and snapshots."""
