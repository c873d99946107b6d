"""One run, with its trajectories."""
