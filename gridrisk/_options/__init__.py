"""How options are declared and checked, and the options that several studies share."""
# ruff: noqa: F401

from gridrisk._options.common import CaseName, CommonOptions, LoadScale, LoadScales, MinKv, Seed
from gridrisk._options.declaration import Flag, several, study
