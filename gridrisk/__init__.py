"""Finds the faults that put a power grid at most risk.

What `__all__` lists is the public API. Everything else, in this package and the others, is private.
"""

from cases.problems import ComputationError, InputError
from engine.adequacy.result import Adequacy
from engine.advice.result import Consultation
from engine.assess.result import Assessment
from engine.cascade.result import CascadeRisk
from engine.cct.result import CctResult
from engine.factors.result import Comparison, FactorStudy
from engine.results import CaseCheck, PowerFlowResult, Simulation
from engine.security.result import SecurityStudy
from engine.static.result import StaticRisk
from engine.why.result import Explanation
from gridrisk._adequacy import adequacy
from gridrisk._api import (
    assess,
    cct,
    check,
    compare,
    factors,
    next,
    powerflow,
    security,
    simulate,
    static,
    why,
)
from gridrisk._cascade import cascade

__version__ = "0.1.0"

__all__ = [
    "Adequacy",
    "Assessment",
    "CascadeRisk",
    "CaseCheck",
    "CctResult",
    "Comparison",
    "ComputationError",
    "Consultation",
    "Explanation",
    "FactorStudy",
    "InputError",
    "PowerFlowResult",
    "SecurityStudy",
    "Simulation",
    "StaticRisk",
    "adequacy",
    "assess",
    "cascade",
    "cct",
    "check",
    "compare",
    "factors",
    "next",
    "powerflow",
    "security",
    "simulate",
    "static",
    "why",
]
