"""The classes and blocks with which users write their own models."""

from sim.models.blocks import integrator, lag, lead_lag, limited, washout
from sim.models.declaration import Kind, Model
from sim.models.parameter import Parameter

__all__ = ["Kind", "Model", "Parameter", "integrator", "lag", "lead_lag", "limited", "washout"]
