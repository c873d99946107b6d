"""Finds the faults that put a power grid at most risk.

What `__all__` lists is the public API. Everything else, in this package and the others, is private.
"""

__version__ = "0.1.0"

# Each module of `_studies`, in the order that --help lists them, with its public names.
_STUDIES = {
    "init": [],
    "assess": ["assess", "Assessment"],
    "cct": ["cct", "CctResult"],
    "simulate": ["simulate", "Simulation"],
    "powerflow": ["powerflow", "PowerFlowResult"],
    "check": ["check", "CaseCheck"],
    "next": ["next", "Consultation"],
    "why": ["why", "Explanation"],
    "factors": ["factors", "FactorStudy", "compare", "Comparison"],
    "consult": [],
    "security": ["security", "SecurityStudy"],
    "static": ["static", "StaticRisk"],
    "adequacy": ["adequacy", "Adequacy"],
    "cascade": ["cascade", "CascadeRisk"],
}
_STUDY_OF = {name: study for study, names in _STUDIES.items() for name in names}
__all__ = sorted(["ComputationError", "InputError", *_STUDY_OF])

TYPE_CHECKING = False
if TYPE_CHECKING:  # Editors and type checkers read the public names from here.
    from cases.problems import ComputationError as ComputationError
    from cases.problems import InputError as InputError
    from engine.advisor.advice.result import Consultation as Consultation
    from engine.advisor.factors.result import Comparison as Comparison
    from engine.advisor.factors.result import FactorStudy as FactorStudy
    from engine.advisor.why.result import Explanation as Explanation
    from engine.studies.adequacy.result import Adequacy as Adequacy
    from engine.studies.assess.result import Assessment as Assessment
    from engine.studies.cascade.result import CascadeRisk as CascadeRisk
    from engine.studies.cct.result import CctResult as CctResult
    from engine.studies.check.result import CaseCheck as CaseCheck
    from engine.studies.powerflow.result import PowerFlowResult as PowerFlowResult
    from engine.studies.security.result import SecurityStudy as SecurityStudy
    from engine.studies.simulate.result import Simulation as Simulation
    from engine.studies.static.result import StaticRisk as StaticRisk
    from gridrisk._studies.adequacy import adequacy as adequacy
    from gridrisk._studies.assess import assess as assess
    from gridrisk._studies.cascade import cascade as cascade
    from gridrisk._studies.cct import cct as cct
    from gridrisk._studies.check import check as check
    from gridrisk._studies.factors import compare as compare
    from gridrisk._studies.factors import factors as factors
    from gridrisk._studies.next import next as next
    from gridrisk._studies.powerflow import powerflow as powerflow
    from gridrisk._studies.security import security as security
    from gridrisk._studies.simulate import simulate as simulate
    from gridrisk._studies.static import static as static
    from gridrisk._studies.why import why as why


def __getattr__(name: str) -> object:
    """Imports a public name on its first use, so that the command can soon catch Ctrl-C."""
    if name not in __all__:
        raise AttributeError(f"module 'gridrisk' has no attribute '{name}'")
    from cases import problems
    from gridrisk._studies import load_study

    return getattr(load_study(_STUDY_OF[name]) if name in _STUDY_OF else problems, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
