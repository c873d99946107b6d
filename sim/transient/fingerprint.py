"""A hash of everything that decides a run's outcome, apart from the run's own description."""

from cases.keys import key_digest
from cases.network import Case
from sim.transient.assignment import Assignment, Fleet

# Raise this with any change that can move a stored answer: of a run, a power flow, an outage or an
# estimate.
SOLVER_VERSION = 4


def fingerprint(case: Case, assignment: Assignment, *settings: object) -> str:
    system = (case.base_mva, case.frequency_hz, case.sequence)
    fleets = [_fleet_content(fleet) for fleet in assignment.fleets]
    return _digest((settings, system, _elements(case), fleets))


def _fleet_content(fleet: Fleet) -> tuple[object, ...]:
    columns = [column.tolist() for column in fleet.parameters.values()]
    return fleet.model.name + fleet.model.source_digest, fleet.units.tolist(), columns


def network_fingerprint(case: Case) -> str:
    """A hash for steady-state studies, which depend on ratings and areas but not on dynamics."""
    ratings = [(branch.rating_mva, branch.rates_current) for branch in case.branches]
    areas = [bus.area for bus in case.buses]
    return _digest((case.base_mva, _elements(case), ratings, areas, case.line_groups))


def _elements(case: Case) -> list[list[object]]:
    kinds = (case.buses, case.loads, case.shunts, case.machines, case.branches)
    return [list(kind) for kind in kinds]


def is_current(fingerprint: str) -> bool:
    """Whether results are from this solver version, or a newer one that shares the store."""
    version = fingerprint.partition("-")[0]
    return not version.isdecimal() or int(version) >= SOLVER_VERSION


def _digest(content: object) -> str:
    return f"{SOLVER_VERSION}-{key_digest(content)}"
