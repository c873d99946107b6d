"""Steady-state risk of low voltage and overload."""
