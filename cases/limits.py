"""Sizes past which input is refused. Each is far above what real studies need."""

FILE_BYTES = 500_000_000  # a network, dynamic data or a table; a workbook counts unpacked
YAML_BYTES = 20_000_000
YAML_DEPTH = 64
YAML_ENTRIES = 1_000_000  # keys and values, with every alias written out
CASCADE_SAMPLES = 2_000_000
