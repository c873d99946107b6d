"""Sizes past which input is refused. Each is far above what real studies need."""

FILE_BYTES = 500_000_000  # a network, dynamic data or a table; a workbook, once unzipped
MATRIX_VALUES = 20_000_000  # in one matrix of a MATPOWER case
YAML_BYTES = 20_000_000
YAML_DEPTH = 64
YAML_ENTRIES = 1_000_000  # keys and values, with every alias written out
RULES = 2_000
RULE_CONDITIONS = 50
LISTED = 1_000  # load levels, snapshots, patterns, factors, clearing times, Markov transitions
TREE_LEAVES = 1_000
EVENTS = 10_000_000
ADEQUACY_SAMPLES = 1_000_000_000
CASCADE_SAMPLES = 2_000_000
STATIC_SAMPLES = 10**13  # samples are drawn as counts, so more of them take no more time
