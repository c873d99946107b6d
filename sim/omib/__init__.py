"""Estimates of critical clearing times, from one machine against an infinite bus."""
