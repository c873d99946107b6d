"""What every study starts from: the case, its settings, and the notes for its result."""

import time
from collections.abc import Iterable, Iterator
from copy import copy, deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from cases.network import Case
from cases.opening import open_case
from cases.problems import Note, Problem, listing, raise_any
from cases.schema.factors import Change
from cases.schema.study import Study
from engine.results import Work
from engine.setup.audit import Audit
from engine.setup.options import Options, check_ranges
from knowledge.rules.model import Rule
from knowledge.rules.reader import load_rules
from knowledge.settings import StudySettings
from sim.models.own import load_models
from sim.powerflow import PowerFlow
from sim.powerflow.cache import FlowCache
from sim.powerflow.devices import with_solved_devices
from sim.powerflow.notes import device_notes, set_point_notes


class Context:
    def __init__(self, options: Options, overrides: dict[str, Any] | None = None) -> None:
        """`overrides` holds a command's options, by the study keys that they replace."""
        self._began_s = time.perf_counter()
        check_ranges(workers=options.workers, step=options.step_s)
        self.options, self.audit = options, Audit()
        self.inputs = open_case(options.case, options.dyr, options.seq)
        self.case: Case = with_solved_devices(self.inputs.case)
        self._overrides = {"q_limits": options.q_limits, **(overrides or {})}
        self.settings = StudySettings(self.inputs, self._overrides, self.audit.keys_read)
        self.study_before_factors = self.inputs.study
        self.own_models = load_models(options.models)
        self.substitutions: tuple[tuple[str, float | None], ...] = ()  # each with its load level
        self.flows: FlowCache = {}  # shared with every variation
        self.changes: tuple[Change, ...] = ()  # of the design factors in force
        self.factors_in_force: frozenset[str] = frozenset()
        self.on_trial = False  # it is only compared with the base case, so `next` is not told
        self.for_security = False  # runs then have that study's criterion and relays
        self._loads_by_note: dict[str, list[float]] = {}
        self.note(self.case.notes)

    @property
    def rules(self) -> tuple[Rule, ...]:
        if self.audit.rules is None:
            paths = [*self.inputs.rule_paths, *self.options.rules]
            self.audit.rules = load_rules(paths, self.options.builtin_rules)
        return self.audit.rules

    @property
    def elapsed_s(self) -> float:
        return round(time.perf_counter() - self._began_s, 3)

    def changes_of(self, *kinds: str) -> list[Change]:
        """The changes of these kinds that are in force. The caller must honour them."""
        self.audit.changes_read.update(kinds)
        return [change for change in self.changes if change.kind in kinds]

    def aside(self) -> "Context":
        """For checking the input. Nothing that is noted or read there counts as the study's."""
        other = copy(self)
        other.audit = Audit()
        return other.varied()

    def varied(self, case: Case | None = None, study: Study | None = None) -> "Context":
        """For another case or other settings. What is noted there is not noted here."""
        other = copy(self)
        other.case = case or self.case
        other.inputs = replace(self.inputs, case=other.case, study=study or self.inputs.study)
        other.settings = StudySettings(other.inputs, self._overrides, self.audit.keys_read)
        other._loads_by_note = deepcopy(self._loads_by_note)
        return other

    def note(self, notes: Iterable[Note], load: float | None = None, first: bool = False) -> None:
        """Under --strict, refuses any that tells of something replaced or left out."""
        notes = list(notes)
        if self.options.strict:
            raise_any([Problem(f"--strict: {n.text}", n.origin) for n in notes if n.substitutes])
        self.substitutions += tuple((note.text, load) for note in notes if note.substitutes)
        self.audit.warnings.update(note.text for note in notes if note.substitutes or note.warns)
        for note in notes:
            if first:
                self._loads_by_note = {note.text: []} | self._loads_by_note
            loads = self._loads_by_note.setdefault(note.text, [])
            if load is not None and load not in loads:
                loads.append(load)

    def assume(self, text: str) -> None:
        self.note([Note(text)])

    def warn(self, text: str) -> None:
        """For an assumption that could change the answer, and so is shown beside it."""
        self.note([Note(text, warns=True)])

    def note_one_state(self) -> None:
        """For the studies that take the case itself, at one scale."""
        if self.settings.given("load.snapshots"):
            self.warn(f"The study's load.snapshots are not used: this is {self.case.file}.")

    def note_flow(self, flow: PowerFlow) -> None:
        if not self.settings.get("q_limits"):
            self.assume("Power flows are solved without reactive limits.")
        self.assume("Taps and switched shunts stay as the case gives them.")
        self.note(set_point_notes(self.case, self.settings.get("q_limits")))
        self.note([*_light_load_notes(flow), *device_notes(self.case, flow)], flow.load)
        low, high = self.settings.get("load.plausible_vm_pu")
        vm_pu = np.abs(flow.voltage_pu)
        buses = zip(self.case.buses, vm_pu, strict=True)
        if odd := [
            (bus.number, vm) for bus, vm in buses if not (low <= vm <= high or bus.internal)
        ]:
            odd.sort(key=lambda pair: -abs(pair[1] - 1))
            worst = listing((f"{bus} ({vm:.3f} pu)" for bus, vm in odd), 3)
            self.note([Note(f"Voltages are implausible at bus {worst}.", warns=True)], flow.load)

    def common(self, simulations: int = 0, reused: int = 0) -> dict[str, Any]:
        """The fields that every result has."""
        notes = [
            f"At load {', '.join(f'{load:g}' for load in loads)}: {text}" if loads else text
            for text, loads in self._loads_by_note.items()
        ]
        return {
            "case": self.options.case,
            "assumptions": notes + self.settings.assumptions,
            "work": Work(simulations, reused, self.elapsed_s),
        }


def _light_load_notes(flow: PowerFlow) -> Iterator[Note]:
    cause = "The plants cannot absorb the grid's Mvar within their limits, so"
    if flow.capacitors_out:
        yield Note(
            f"{cause} {flow.capacitors_out:.0%} of each switched capacitor is taken out.", True
        )
    if beyond := flow.overdrawn_mvar:
        buses = listing(sorted(beyond, key=lambda bus: -beyond[bus]), 5)
        yield Note(
            f"{cause} they take {sum(beyond.values()):,.0f} Mvar more, at bus {buses}.", True
        )
