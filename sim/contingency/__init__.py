"""AC power flows of many outages of one solved case."""
