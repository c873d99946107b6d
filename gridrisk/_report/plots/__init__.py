"""The kinds of plot, drawn as SVG. Importing this package imports matplotlib, which is slow."""
# ruff: noqa: F401

from gridrisk._report.plots.canvas import GREY, RED
from gridrisk._report.plots.charts import LOAD_AXIS, bars, curves
from gridrisk._report.plots.events import cct_curves, clearing_risk, event_tree, risk_by_load
from gridrisk._report.plots.network import network_map
from gridrisk._report.plots.swings import rotor_angles, swing_curves
