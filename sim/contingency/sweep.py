"""Any number of outages of one solved case, on all cores or a cluster."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import networkx as nx
import numpy as np

from cases.network import Case
from cases.topology import graph
from sim.admittance import Array, island_labels
from sim.contingency.alone import balanced, pickup_mw, sagging_buses, solve_island
from sim.contingency.effect import Effect, LimitCheck, OutageSettings, OutageState
from sim.contingency.intact import Intact
from sim.contingency.pack import OutagePack, RemovedElements
from sim.contingency.solved import with_less_load, without_devices
from sim.kernels import LANES
from sim.pool import Pool, Shared
from sim.powerflow.solve import bus_demand

# Each bus that is cut off adds two changes to its lane, so a larger piece is solved alone.
_MOST_BUSES_APART = 12
_OUTAGE_S_PER_BUS = 5e-7
_BYTES_PER_BUS = 20_000
_ROUNDING_MW = 1e-6
_MOST_COLLAPSES = 8  # successive voltage collapses, after which the whole island is given up


class _Parts(NamedTuple):
    """The islands, running machines and shed load that an outage leaves."""

    loss: OutageState
    legs: list[int]
    running: Array  # by machine
    island: Array  # by bus
    fed: Array  # by bus: still tied to a swing bus with a machine
    shed: Array  # by bus: the share of its load that is shed
    blocked: frozenset[str]  # the devices with a terminal that no generator reaches
    pickup_mw: Array | None = None  # by machine


def sweep(
    case: Case,
    settings: OutageSettings,
    outages: Sequence[OutageState],
    pool: Pool,
    advance: Callable[[int], None] = lambda count: None,
) -> list[Effect]:
    """The effect of each outage on a solved case. Results do not depend on the pool."""
    if not outages:
        return []
    key = hashlib.sha256(repr((case, settings)).encode()).hexdigest()
    shared, effects = Shared(key, Sweeper, (case, settings)), list[Effect]()
    wanted = pool.chunk_size(len(outages), _OUTAGE_S_PER_BUS * len(case.buses))
    size = LANES * max(1, int(wanted / LANES))
    jobs = ((shared, outages[first : first + size]) for first in range(0, len(outages), size))
    with closing(pool.map(Sweeper.solve, jobs, Sweeper.working_bytes)) as answers:
        for answer in answers:
            effects += answer
            advance(len(answer))
    return effects


class Sweeper:
    def __init__(self, case: Case, settings: OutageSettings) -> None:
        self._case, self._settings = case, settings
        self._intact = Intact(case, settings.q_limits)
        self._gauge = LimitCheck(case, settings.limits)
        self._bridges = {frozenset(ends) for ends in nx.bridges(graph(case))}
        self._units = {machine.feeder: unit for unit, machine in enumerate(case.machines)}
        self._numbers = np.array([bus.number for bus in case.buses])
        self._whole = self._islands([])
        vm_pu, consumers = np.abs(self._intact.voltage_pu), [d for d in case.loads if d.is_consumer]
        self._net_mw = bus_demand(case, case.loads, 1.0).at(vm_pu).real * case.base_mva
        self._consumed_mw = bus_demand(case, consumers, 1.0).at(vm_pu).real * case.base_mva
        self._output_mw = self._intact.output_mva.real
        self._most_mw = np.array([machine.most_mw for machine in case.machines])
        self._generates = np.array([not machine.pumps for machine in case.machines])
        self._terminals = [
            (load.device.name, case.bus_index[load.bus], load.power_mva.real)
            for load in case.loads
            if load.device
        ]
        deciding = self._intact.control.set_points.deciding
        self._deciding = np.array([machine.feeder in deciding for machine in case.machines])
        self.solve([OutageState(())])  # compiles or loads the kernels, before any thread needs them

    def working_bytes(self, outages: Sequence[OutageState]) -> int:
        return _BYTES_PER_BUS * len(self._numbers)

    def solve(self, outages: Sequence[OutageState]) -> list[Effect]:
        with np.errstate(all="ignore"):
            packs = (outages[first : first + LANES] for first in range(0, len(outages), LANES))
            return [effect for pack in packs for effect in self._solve_pack(pack)]

    def _solve_pack(self, outages: Sequence[OutageState], collapses: int = 0) -> Iterator[Effect]:
        every = [self._rebalanced(self._parts(loss)) for loss in outages]
        removals = {k: r for k, parts in enumerate(every) if (r := self._removal(parts))}
        solutions = OutagePack(self._intact, list(removals.values())).solve() if removals else []
        found = dict(zip(removals, solutions, strict=True))
        for k, parts in enumerate(every):
            effect, stricken = self._effect(parts, found.get(k), k in found and found[k] is None)
            if stricken and collapses < _MOST_COLLAPSES:
                shed = dict(parts.loss.shed) | dict.fromkeys(stricken, 1.0)
                relieved = OutageState(parts.loss.out, tuple(shed.items()))
                (rest,) = self._solve_pack([relieved], collapses + 1)
                effect = rest._replace(collapsed=(*stricken, *rest.collapsed))
            yield effect

    def _parts(self, loss: OutageState) -> _Parts:
        case, intact, out = self._case, self._intact, loss.out
        legs = [leg for name in out for leg in case.legs.get(name, ())]
        running = np.ones(len(case.machines), dtype=bool)
        running[[self._units[name] for name in out if name in self._units]] = False
        radial = any(frozenset(case.branches[leg].ends) in self._bridges for leg in legs)
        meshed = len(legs) < 2 and not radial
        island = self._whole if meshed else self._islands(legs)
        buses = intact.machine_buses[running & self._generates]
        supplied = np.zeros(island.max() + 1, dtype=bool)
        supplied[island[buses[intact.swing[buses]]]] = True
        shed = np.zeros(intact.size)
        for bus, share in loss.shed:
            shed[case.bus_index[bus]] = share
        blocked = self._blocked(running, island, supplied) if self._terminals else frozenset[str]()
        return _Parts(loss, legs, running, island, supplied[island], shed, blocked)

    def _blocked(self, running: Array, island: Array, supplied: Array) -> frozenset[str]:
        live = supplied.copy()
        live[island[self._intact.machine_buses[running & (self._most_mw > 0)]]] = True
        return frozenset(name for name, bus, _ in self._terminals if not live[island[bus]])

    def _islands(self, legs: list[int]) -> Array:
        return island_labels(np.delete(self._intact.ends, legs, axis=0), len(self._numbers))

    def _removal(self, parts: _Parts) -> RemovedElements | None:
        """The outage for a batch, or None if it changes too much for the intact grid's factors."""
        intact, apart = self._intact, np.flatnonzero(~parts.fed)
        if len(apart) > _MOST_BUSES_APART or not parts.fed.any():
            return None
        buses = intact.machine_buses
        stays = parts.running & parts.fed[buses]
        if self._changes_controls(parts, stays):
            return None
        manned = np.bincount(buses[stays], minlength=intact.size) > 0
        generating = np.bincount(buses[stays & self._generates], minlength=intact.size) > 0
        manned[intact.plant_bus[intact.device_plants]] = True
        orphaned = manned[intact.plant_bus] & ~parts.fed[intact.target]
        if (intact.swing & ~generating).any() or orphaned.any():
            return None
        machines = np.flatnonzero(~stays)
        return RemovedElements(parts.legs, machines, apart, parts.pickup_mw, parts.shed)

    def _changes_controls(self, parts: _Parts, stays: Array) -> bool:
        """Whether the outage changes which set point prevails, or cuts off a device."""
        points, branches = self._intact.control.set_points, self._case.branches
        return (
            bool(self._deciding[~stays].any())
            or any(points.joins_targets(branches[leg]) for leg in parts.legs)
            or not all(parts.fed[bus] for _, bus, _ in self._terminals)
        )

    def _rebalanced(self, parts: _Parts) -> _Parts:
        """Shares lost power among the machines, so a swing bus takes only the change in losses."""
        if not self._settings.shared_pickup:
            return parts
        buses, more_mw, shed = self._intact.machine_buses, 0 * self._output_mw, parts.shed.copy()
        for inside in (self._whole == island for island in range(self._whole.max() + 1)):
            fed = inside & parts.fed
            stays = parts.running & fed[buses]
            relief_mw = self._net_mw[inside & ~fed].sum() + self._consumed_mw[fed] @ shed[fed]
            relief_mw += self._blocked_mw(parts)[fed].sum()
            wanted_mw = self._output_mw[inside[buses] & ~stays].sum() - relief_mw
            picked_up_mw = pickup_mw(self._output_mw * stays, self._most_mw * stays, wanted_mw)
            more_mw += picked_up_mw
            short_mw = wanted_mw - picked_up_mw.sum()
            if self._settings.sag_share and short_mw > _ROUNDING_MW:
                served_mw = self._consumed_mw[fed] @ (1 - shed[fed])
                shed[fed] += (1 - shed[fed]) * short_mw / max(served_mw, short_mw)
        return parts._replace(shed=shed, pickup_mw=more_mw)

    def _blocked_mw(self, parts: _Parts) -> Array:
        """The MW that the blocked devices drew before the outage, by bus."""
        drawn_mw = np.zeros(self._intact.size)
        for name, bus, mw in self._terminals:
            drawn_mw[bus] += mw if name in parts.blocked else 0.0
        return drawn_mw

    def _effect(
        self, parts: _Parts, quick_pu: Array | None, retried: bool
    ) -> tuple[Effect, list[int]]:
        """The outage's effect, and the buses to shed so that unsolved islands may be solved."""
        voltage_pu = 0 * self._intact.voltage_pu if quick_pu is None else quick_pu * parts.fed
        served_mw = self._consumed_mw * (1 - parts.shed)
        lost_load_mw = self._consumed_mw @ parts.shed
        lost_mw = self._output_mw[~parts.running].clip(0).sum()
        stricken: list[int] = []
        unsolved = parts.island if quick_pu is None else parts.island[~parts.fed]
        for island in np.unique(unsolved):
            inside = parts.island == island
            units = parts.running & inside[self._intact.machine_buses]
            is_fed = parts.fed[inside].any()
            has_supply = self._most_mw[units & self._generates].sum() > 0
            has_demand = self._net_mw[inside].any() or (units & ~self._generates).any()
            if is_fed or (has_supply and has_demand):
                solution, shed_mw, sagging = self._solve_alone(parts, inside, is_fed)
                stricken += sagging
                if solution is not None:
                    voltage_pu[inside], lost_load_mw = solution, lost_load_mw + shed_mw
                    continue
                former_island = self._whole == self._whole[inside][0]  # as before the outage
                if self._consumed_mw[inside].sum() > self._consumed_mw[former_island].sum() / 2:
                    return Effect("diverged", None, retried=True), stricken
            # A dead island, or a small one with no solution, is lost, and the rest survives.
            lost_load_mw += served_mw[inside].sum()
            lost_mw += self._output_mw[units].clip(0).sum()
        status = "islanded" if self._is_parted(parts) else "solved"
        stress = self._gauge.stress(voltage_pu, parts.legs)
        lost = round(float(lost_load_mw), 6), round(float(lost_mw), 6)
        return Effect(status, stress, *lost, retried), stricken

    def _is_parted(self, parts: _Parts) -> bool:
        """Whether the outage splits an island. An isolated transformer star point is ignored."""
        real = self._numbers > 0
        if parts.island is self._whole:
            return False
        return len(np.unique(parts.island[real])) > len(np.unique(self._whole[real]))

    def _solve_alone(
        self, parts: _Parts, inside: Array, is_fed: bool
    ) -> tuple[Array | None, float, list[int]]:
        case, shed_mw = without_devices(with_less_load(self._case, parts.shed), parts.blocked), 0.0
        buses = set(self._numbers[inside].tolist())
        if not is_fed:
            case, shed_mw = balanced(case, buses, parts.loss.out)
        elif parts.pickup_mw is not None:
            pairs = zip(case.machines, parts.pickup_mw.tolist(), strict=True)
            case = replace(case, machines=tuple(replace(m, p_mw=m.p_mw + mw) for m, mw in pairs))
        (q_limits, *_, sag_share), out = self._settings, parts.loss.out
        # A cascade has thousands of collapses, so it tries gradual outages for single ones only.
        solution = solve_island(case, buses, out, q_limits, not sag_share or len(out) < 2)
        if solution is None and sag_share:
            return None, shed_mw, sagging_buses(case, buses, out, q_limits, sag_share)
        return solution, shed_mw, []
