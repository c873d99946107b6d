"""Probabilistic security, with bus arrangements."""
