"""Advice, explanations and comparisons of designs, which build on the studies."""
