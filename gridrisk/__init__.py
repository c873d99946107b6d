"""Finds the faults that put a power grid at most risk.

What `__all__` lists is the public API. Everything else, in this package and the others, is private.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from gridrisk._api.public import *  # noqa: F403

__version__ = "0.1.0"

__all__ = [  # noqa: F405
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


def __getattr__(name: str) -> object:
    """Nothing is imported before it is used, so that the command soon catches Ctrl-C."""
    if name not in __all__:
        raise AttributeError(f"module 'gridrisk' has no attribute '{name}'")
    from gridrisk._api import public

    return getattr(public, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
