"""Cascading outages, by stochastic event trees."""
