"""One case, ready to run any number of scenarios at any load level, on all cores or a cluster."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from threading import Lock
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from cases.faults import Outcome, Run
from cases.network import Case
from cases.problems import ComputationError, Note
from sim.admittance import Array, bus_admittance
from sim.kernels import LANES
from sim.models.declaration import Model
from sim.pool import Pool, PoolError, Shared, Threads
from sim.powerflow import PowerFlow
from sim.powerflow.cache import FlowCache, cached_power_flow
from sim.sequence.networks import SequenceNetworks
from sim.transient.assignment import LoadResponse, assign_models
from sim.transient.converter_lags import lengthen_converter_lags
from sim.transient.fingerprint import fingerprint
from sim.transient.relays import RelaySettings
from sim.transient.scenario import GenerationRejection, Scenario, TripMachine
from sim.transient.start import Start
from sim.transient.step_size import step_for
from sim.transient.switching_sequences import fault_scenario, wiring_plan
from sim.transient.wiring import PLAIN, Plan, Wiring

if TYPE_CHECKING:
    from sim.transient.batch import Batcher

# The rough time of one run for each bus, which sets the size of the chunks.
_RUN_S_PER_BUS = 5e-6
_MOST_PLANS = 8  # the wiring plans whose tables are cached, besides the plain network's

_Chunk = tuple[Plan, Sequence[Scenario], float]  # the last item is the scenarios' end time


@dataclass(frozen=True)
class SolverSettings:
    angle_limit_deg: float = 360.0
    horizon_s: float = 5.0
    q_limits: bool = True
    loads: LoadResponse = LoadResponse()
    step_s: float | None = None  # a quarter of a cycle if not given
    torque_by_speed: bool = True  # as in PSS/E; off only to compare with ANDES
    ends_at_loss: bool = False  # a run ends once it is out of step, for the verdict alone
    trips: tuple[GenerationRejection, ...] = ()
    relays: RelaySettings | None = None
    own_models: Mapping[str, Model] = field(default_factory=dict)


@dataclass(frozen=True)
class OperatingPoint:
    flow: PowerFlow
    start: Start
    networks: SequenceNetworks
    step_s: float
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class Trajectory:
    """The traces of a run. A switching's instant appears twice: just before and just after."""

    outcome: Outcome
    time_s: Array
    voltage_pu: Array  # complex, [sample, bus]
    angle_deg: dict[str, Array]  # by machine
    wires: dict[str, Array]  # by name, [sample, machine]


class _Level(NamedTuple):
    """Runs chunks at one load level, on any thread."""

    simulator: "Simulator"
    load: float

    def run(self, chunk: _Chunk) -> list[Outcome]:
        (plan, scenarios, end_s), settings = chunk, self.simulator.settings
        batcher = self.simulator._batcher(self.load, plan)
        results = batcher.run(scenarios, end_s, settings.angle_limit_deg, settings.ends_at_loss)
        return [batcher.outcome(results, k) for k in range(len(scenarios))]

    def working_bytes(self, chunk: _Chunk) -> int:
        return self.simulator._batcher(self.load, PLAIN).working_bytes(len(chunk[1]))


class Simulator:
    def __init__(
        self,
        case: Case,
        settings: SolverSettings,
        workers: int | None = None,
        announce: Callable[[str], None] = lambda message: None,
        pool: Pool | None = None,
    ) -> None:
        """Runs go to `pool` if there is one, or else to `workers` local threads."""
        self.case, self.settings = case, settings
        self.assignment = assign_models(case, settings.loads, settings.own_models)
        self._pool = pool or Threads(workers, announce)
        self._announce = announce
        self.flows: FlowCache = {}
        self._points: dict[float, OperatingPoint] = {}
        self._wirings: dict[Plan, tuple[Wiring, dict[float, Batcher]]] = {}
        self._building = Lock()

    def varied(self, settings: SolverSettings) -> "Simulator":
        """A simulator of the same case with other settings, sharing this pool and power flows."""
        other = Simulator(self.case, settings, announce=self._announce, pool=self._pool)
        other.flows = self.flows
        return other

    @cached_property
    def fingerprint(self) -> str:
        return self.fingerprint_with(self.settings.trips)

    def fingerprint_with(self, trips: Sequence[GenerationRejection]) -> str:
        given = self.settings  # the load response is left out, as it is hashed with the models
        settings = [given.angle_limit_deg, given.horizon_s, given.q_limits, given.torque_by_speed]
        settings = [float(value) for value in (*settings, given.step_s or 0, given.ends_at_loss)]
        relays = [given.relays] if given.relays else []
        return fingerprint(self.case, self.assignment, *settings, *trips, *relays)

    def point(self, load: float) -> OperatingPoint:
        """The start at a load level. Raises ComputationError if it has no power flow or rest."""
        if load not in self._points:
            flow = cached_power_flow(self.flows, self.case, load, self.settings.q_limits)
            self._points[load] = self._new_point(flow)
        return self._points[load]

    def run(
        self, runs: Sequence[Run], advance: Callable[[int], None] = lambda count: None
    ) -> list[Outcome]:
        """The outcome of each run. `advance` is called with the number of runs that just ended."""
        if not runs:
            return []
        outcomes: dict[Run, Outcome] = {}
        chunks = list(self._chunks(runs))
        answers = self._pool.map(_Level.run, self._jobs(chunks), _Level.working_bytes)
        with closing(answers):
            for chunk, answer in zip(chunks, answers, strict=True):
                outcomes.update(zip(chunk, answer, strict=True))
                advance(len(chunk))
        return [self._with_trips(run, outcomes[run]) for run in runs]

    def run_scenarios(
        self, scenarios: Sequence[Scenario], load: float, end_s: float
    ) -> list[Outcome]:
        """The outcome of each scenario. A scenario may hold any switching but a bus split."""
        level = self._shared_level(load)
        size = self._chunk_size(len(scenarios), end_s / self.settings.horizon_s)
        firsts = range(0, len(scenarios), size)
        jobs = ((level, (PLAIN, scenarios[first : first + size], end_s)) for first in firsts)
        with closing(self._pool.map(_Level.run, jobs, _Level.working_bytes)) as answers:
            return [outcome for answer in answers for outcome in answer]

    def trace(
        self,
        scenario: Scenario,
        load: float,
        end_s: float,
        wires: Sequence[str] = ("speed",),
        plan: Plan = PLAIN,
    ) -> Trajectory:
        batcher = self._new_batcher(load, Wiring(self.point(load).start, plan), wires)
        results = batcher.run([scenario], end_s, self.settings.angle_limit_deg)
        bounds = np.cumsum([1, *map(len, batcher.traced_rows.values())])[:-1]
        time_s, *parts = np.split(results.trace[0, : results.samples[0]], bounds, axis=1)
        traces = dict(zip(batcher.traced_rows, parts, strict=True))
        names = [self.case.machines[unit].name for unit in batcher.units]
        voltage_pu = traces.pop("v_re") + 1j * traces.pop("v_im")
        angle_deg = dict(zip(names, np.degrees(traces.pop("angle").T), strict=True))
        return Trajectory(batcher.outcome(results, 0), time_s[:, 0], voltage_pu, angle_deg, traces)

    def scenario(self, run: Run, at_s: float = 0.0) -> Scenario:
        acting = (trip for trip in self.settings.trips if trip.acts_in(run))
        trips = [TripMachine(at_s + trip.after_s, trip.machine) for trip in acting]
        return [*fault_scenario(self.case, self.point(run.load).networks, run, at_s), *trips]

    def _with_trips(self, run: Run, outcome: Outcome) -> Outcome:
        """Counts machines that generation rejection trips as lost, like those out of step.

        This is not done with relays, because the consequence is then the load that is lost.
        """
        tripped = {trip.machine for trip in self.settings.trips if trip.acts_in(run)}
        if not tripped or outcome.status == "failed" or self.settings.relays:
            return outcome
        lost = sorted({*outcome.lost, *tripped}, key=self.case.machine_index.__getitem__)
        return outcome._replace(status="unstable", lost=tuple(lost))

    def _chunks(self, runs: Sequence[Run]) -> Iterator[list[Run]]:
        """Groups runs by load level and wiring, which all the lanes of a chunk must share."""
        alike = defaultdict(list)
        for run in dict.fromkeys(runs):
            alike[wiring_plan(self.case, run.disturbance), run.load].append(run)
        size = self._chunk_size(len(runs))
        for _, group in sorted(alike.items()):
            # Lanes that clear at the same time share a factorisation.
            group.sort(key=lambda run: run.clear_s)
            yield from (group[first : first + size] for first in range(0, len(group), size))

    def _chunk_size(self, count: int, horizons: float = 1.0) -> int:
        wanted = self._pool.chunk_size(count, horizons * _RUN_S_PER_BUS * len(self.case.buses))
        return LANES * max(1, int(wanted / LANES))

    def _jobs(self, chunks: list[list[Run]]) -> Iterator[tuple[Shared[_Level], _Chunk]]:
        """Builds the jobs. Flows and switchings are found here, so that all workers agree."""
        level_at = cache(self._shared_level)
        for chunk in chunks:
            plan = wiring_plan(self.case, chunk[0].disturbance)
            scenarios = [self.scenario(run) for run in chunk]
            yield level_at(chunk[0].load), (plan, scenarios, self.settings.horizon_s)

    def _shared_level(self, load: float) -> Shared[_Level]:
        flow = self.point(load).flow
        key = f"{load!r}-{hashlib.sha256(flow.voltage_pu.tobytes()).hexdigest()}"
        return Shared(key, Simulator._level, (flow,), self._shared())

    def _shared(self) -> Shared["Simulator"]:
        named = {record.model for record in self.case.dynamics}
        used = {name: model for name, model in self.settings.own_models.items() if name in named}
        parts = (self.case, replace(self.settings, own_models=used), self.fingerprint)
        return Shared(self.fingerprint, _rebuilt, parts, built=self)

    def _level(self, flow: PowerFlow) -> _Level:
        if flow.load not in self._points or self._points[flow.load].flow is not flow:
            # This is a worker, which must start from its client's power flow.
            self._points[flow.load] = self._new_point(flow)
            for _, batchers in self._wirings.values():
                batchers.pop(flow.load, None)
        self._batcher(flow.load, PLAIN)
        return _Level(self, flow.load)

    def _batcher(self, load: float, plan: Plan) -> "Batcher":
        with self._building:
            if plan not in self._wirings:
                for old in [kept for kept in self._wirings if kept != PLAIN][:-_MOST_PLANS]:
                    del self._wirings[old]
                self._wirings[plan] = Wiring(self.point(load).start, plan), {}
            wiring, batchers = self._wirings[plan]
            if load not in batchers:
                batchers[load] = self._new_batcher(load, wiring)
            return batchers[load]

    def _new_point(self, flow: PowerFlow) -> OperatingPoint:
        start = Start(self.case, self.assignment, flow, self.settings.torque_by_speed)
        self._check_spread(start)
        step_s, notes = step_for(start, self.settings.step_s)
        notes += lengthen_converter_lags(start, step_s)
        networks = SequenceNetworks(self.case, flow.load, start.shunts_pu, start.sources_pu)
        return OperatingPoint(flow, start, networks, step_s, (*start.notes, *notes))

    def _new_batcher(self, load: float, wiring: Wiring, traced: Sequence[str] = ()) -> "Batcher":
        # Imported here because numba is slow to load, and stored results do not need it.
        from sim.kernels.cache import is_compiled
        from sim.transient.batch import Batcher

        point = self.point(load)
        if not is_compiled():
            self._announce("Compiling the simulator for this machine. This is done only once.")
        batcher = Batcher(point.start, wiring, point.step_s, self.settings.relays, traced)
        batcher.run([], 0.0, 0.0)  # compiles or loads the loop, before any thread needs it
        return batcher

    def _check_spread(self, start: Start) -> None:
        angles = np.concatenate([group.states["angle"] for group in start.machines])
        buses = np.concatenate([group.buses for group in start.machines])
        island = connected_components(bus_admittance(self.case) != 0)[1][buses]
        spread_deg = max(math.degrees(np.ptp(angles[island == k])) for k in np.unique(island))
        if spread_deg >= self.settings.angle_limit_deg:
            raise ComputationError(
                f"at load {start.flow.load:g} the rotors already spread by {spread_deg:.0f}°, "
                f"beyond the angle limit of {self.settings.angle_limit_deg:g}°"
            )


def _rebuilt(case: Case, settings: SolverSettings, expected: str) -> Simulator:
    """Builds a worker's simulator, since compiled models are valid in one process only."""
    simulator = Simulator(case, settings)
    if simulator.fingerprint != expected:
        raise PoolError(
            "a worker reads this case otherwise than its client does: "
            "install the same gridrisk and libraries on both, and restart the workers"
        )
    return simulator
