"""Runs, power flows, CCT searches and sampling, with their results cached."""
