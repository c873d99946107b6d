"""All that `gridrisk.__all__` lists."""
# ruff: noqa: F401

from cases.problems import ComputationError, InputError
from engine.advisor.advice.result import Consultation
from engine.advisor.factors.result import Comparison, FactorStudy
from engine.advisor.why.result import Explanation
from engine.studies.adequacy.result import Adequacy
from engine.studies.assess.result import Assessment
from engine.studies.cascade.result import CascadeRisk
from engine.studies.cct.result import CctResult
from engine.studies.check.result import CaseCheck
from engine.studies.powerflow.result import PowerFlowResult
from engine.studies.security.result import SecurityStudy
from engine.studies.simulate.result import Simulation
from engine.studies.static.result import StaticRisk
from gridrisk._api.advice import compare, factors, next, why
from gridrisk._api.network import adequacy, cascade, check, powerflow, static
from gridrisk._api.stability import assess, cct, security, simulate
