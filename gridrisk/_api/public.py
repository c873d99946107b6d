"""All that `gridrisk.__all__` lists."""
# ruff: noqa: F401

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
from gridrisk._api.advice import compare, factors, next, why
from gridrisk._api.network import adequacy, cascade, check, powerflow, static
from gridrisk._api.stability import assess, cct, security, simulate
