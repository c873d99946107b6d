"""A hash of everything that decides a run's outcome, apart from the run's own description."""

from cases.keys import key_digest
from cases.network import Case
from sim.transient.assignment import Assignment

# Raise this with any change that can move a stored answer: of a run, a power flow, an outage or an
# estimate.
SOLVER_VERSION = 4


def fingerprint(case: Case, assignment: Assignment, *settings: object) -> str:
    elements = (case.buses, case.loads, case.shunts, case.machines, case.branches)
    content = (
        settings,
        (case.base_mva, case.frequency_hz, case.sequence),
        [list(kind) for kind in elements],
        [
            (
                fleet.model.name + fleet.model.source_digest,
                fleet.units.tolist(),
                [v.tolist() for v in fleet.parameters.values()],
            )
            for fleet in assignment.fleets
        ],
    )
    return _digest(content)


def network_fingerprint(case: Case) -> str:
    """A hash for steady-state studies, which depend on ratings and areas but not on dynamics."""
    elements = (case.buses, case.loads, case.shunts, case.machines, case.branches)
    content = (
        case.base_mva,
        [list(kind) for kind in elements],
        [(branch.rating_mva, branch.rates_current) for branch in case.branches],
        [bus.area for bus in case.buses],
        case.line_groups,
    )
    return _digest(content)


def is_current(fingerprint: str) -> bool:
    """Whether results are from this solver version, or a newer one that shares the store."""
    version = fingerprint.partition("-")[0]
    return not version.isdecimal() or int(version) >= SOLVER_VERSION


def _digest(content: object) -> str:
    return f"{SOLVER_VERSION}-{key_digest(content)}"
