"""Compiled code. Each value holds LANES scenarios, and each operation is a vector instruction."""

LANES = 8

# What a switching does to a lane.
ADD_ADMITTANCE, OPEN_BRANCH, CLOSE_BRANCH, TRIP_MACHINE, DROP_LOAD, SET_ROW = range(6)
