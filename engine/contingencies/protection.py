"""The clearing times of every element, which all studies share."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from cases.problems import InputError, Origin, Problem, bad_input, collect, listing, raise_any
from cases.readers.clearing_table import read_clearing_table
from cases.schema.clearing import LATER_TIMERS, ClearingEntry
from cases.schema.factors import ScaledClearing
from engine.contingencies.rates import for_voltage
from engine.contingencies.stations.layouts import was_removed
from engine.setup.context import Context
from knowledge.settings import default_settings

_PLAUSIBLE_S = 2  # a longer main or far-end time was probably meant in cycles or ms
_Scope = tuple[int | None, str | None]  # a bus, a branch, or the end of a branch at a bus
_Written = tuple[ClearingEntry, Origin]


class Clearing(NamedTuple):
    """When the breakers open, counted from the start of the fault."""

    clear_s: float  # at the faulted end
    far_s: float | None = None  # at the far end of a line, if that is another time


class _Entry(NamedTuple):
    # The later layer wins, then the narrower scope, and then the later entry.
    precedence: tuple[int, int, int]
    settings: dict[str, float]


def has_entries(context: Context) -> bool:
    """Whether the study or a design factor in force has any entry under `clearing`."""
    laid_over = any(isinstance(change.clearing, list) for change in context.changes)
    return laid_over or bool(context.inputs.study.clearing)


class Protection:
    """The `clearing` entries of the study and of its design factors, laid over the defaults."""

    def __init__(self, context: Context) -> None:
        self._context, self._case = context, context.case
        changes = [change.clearing for change in context.changes_of("clearing")]
        self._scalings = [change for change in changes if isinstance(change, ScaledClearing)]
        self._by_kv: list[tuple[float, _Entry]] = []
        self._by_scope: dict[_Scope, list[_Entry]] = defaultdict(list)
        self._winners = cache(self._find_winners)
        self._assumed: dict[str, float] = {}
        self._unused: list[str] = []
        self._given_names: set[str] = set()
        self._problems: list[Problem] = []
        layers = [context.given.clearing, *(c for c in changes if isinstance(c, list))]
        for layer, entries in enumerate(layers):
            for order, (entry, origin) in enumerate(self._with_tables(entries, layer)):
                self._add(entry, origin, layer, order)
        raise_any(self._problems)
        if unused := listing(dict.fromkeys(self._unused), 5):
            context.warn(f"Some `clearing` entries change nothing: {unused}.")

    def _find_winners(self, bus: int, branch: str | None) -> dict[str, _Entry]:
        """The entry that gives each setting, for a fault on this bus or on a branch at it."""
        kv = self._case.bus(bus).base_kv
        entries = [entry for from_kv, entry in self._by_kv if from_kv <= kv]
        for scope in {(bus, None), (None, branch), (bus, branch)}:
            entries += self._by_scope.get(scope, ())
        entries.sort(key=lambda entry: entry.precedence)
        return {name: entry for entry in entries for name in entry.settings}

    def given(self, name: str, bus: int, branch: str | None) -> float | None:
        """The value that the entries give one setting, or None if none of them does."""
        if not (entry := self._winners(bus, branch).get(name)):
            return None
        if entry.precedence[0]:  # the entry is a design factor's
            self._context.audit.changes_read.add(f"clearing.{name}")
        return entry.settings[name]

    def setting(self, name: str, bus: int, branch: str | None) -> float:
        if (value := self.given(name, bus, branch)) is not None:
            return value
        if name not in self._assumed:
            self._assumed[name] = default_settings().clearing[0].settings[name]
            self._context.layers.describe_default("clearing", self._assumed)
        return self._assumed[name]

    def clearing(self, timer: str, bus: int, branch: str | None) -> Clearing:
        """When a fault is cleared, if the breakers at `bus` open at the time that `timer` names."""
        clear_s = self.setting(timer, bus, branch)
        if timer in LATER_TIMERS and clear_s < (main_s := self.setting("main_s", bus, branch)):
            self._context.warn(
                f"Where main_s is {main_s:g} s, {timer} would be sooner, at {clear_s:g} s. It is "
                f"taken as {main_s:g} s there, so give a later {timer} in `clearing`."
            )
            clear_s = main_s
        far_s = None
        if branch and self._case.branch(branch).kind == "line" and timer != "open_conductor_s":
            far_s = self.given("far_s", bus, branch)
        # A failed relay sends no signal to the far end, which then cannot be the first to open.
        if far_s is None or far_s == clear_s or (timer == "backup_s" and far_s < clear_s):
            return Clearing(self.scaled_s(clear_s, bus))
        return Clearing(self.scaled_s(clear_s, bus), self.scaled_s(far_s, bus))

    def scaled_s(self, time_s: float, bus: int) -> float:
        """Applies the design changes that multiply the clearing times at this bus."""
        for change in self._scalings:
            if not change.at or bus in change.at:
                time_s = round(time_s * change.times, 6)
        return float(time_s)

    def note_override(self, key: str) -> None:
        """Warns that a key of one study gives times that `clearing` would otherwise set."""
        if self._given_names:
            self._context.audit.doubts.append(
                f"{key} gives clearing times of its own, which override `clearing` in this study."
            )

    def _with_tables(self, entries: list[ClearingEntry], layer: int) -> Iterator[_Written]:
        for k, entry in enumerate(entries):
            keys: tuple[str | int, ...] = ("factors",) if layer else ("clearing", k)
            try:
                if entry.table:
                    path = self._context.path_of(entry.table, *keys)
                    hz, warn = self._case.frequency_hz, self._context.warn
                    yield from read_clearing_table(path, entry.sheet, hz, warn)
                else:
                    yield entry, self._context.inputs.origin(*keys)
            except InputError as error:
                self._problems += error.problems

    def _add(self, entry: ClearingEntry, origin: Origin, layer: int, order: int) -> None:
        added = _Entry((layer, 2 * bool(entry.branches) + bool(entry.buses), order), entry.settings)
        self._given_names.update(entry.settings)
        if (longest_s := max(entry.main_s or 0, entry.far_s or 0)) > _PLAUSIBLE_S:
            self._context.warn(f"`clearing` is in seconds, so check the time of {longest_s:g} s.")
        if entry.buses or entry.branches:
            for scope in self._scopes(entry, origin):
                self._by_scope[scope].append(added)
        else:
            self._add_voltage_class(entry.from_kv or 0.0, added)

    def _scopes(self, entry: ClearingEntry, origin: Origin) -> Iterator[_Scope]:
        # An element may be missing from some snapshots, so that is no mistake there.
        problems, texts = self._problems, entry.branches or ()
        missing = [] if self._context.inputs.study.load.snapshots else problems
        buses = [bus for bus in entry.buses or () if collect(missing, self._has_bus, bus, origin)]
        lines = [collect(missing, self._sections, text, origin) or () for text in texts]
        if missing is not problems:
            self._unused += [problem.cause for problem in missing]
        yield from ((bus, None) for bus in buses if not texts)
        for text, names in zip(texts, lines, strict=True):
            if names and entry.far_s is not None and self._case.branch(names[0]).kind != "line":
                self._unused.append(f"{text} is not a line, so it has no far_s")
            ends = [(bus, x) for x in names for bus in buses if x in self._case.feeders_at[bus]]
            if names and buses and not ends:
                problems.append(Problem(f"{text} does not end at bus {listing(buses)}", origin))
            yield from ends if entry.buses else ((None, name) for name in names)

    def _add_voltage_class(self, from_kv: float, added: _Entry) -> None:
        if all(bus.base_kv < from_kv for bus in self._case.buses):
            self._unused.append(f"no bus reaches {from_kv:g} kV")
        for earlier_kv, earlier in self._by_kv:
            hidden = [name for name in earlier.settings if name in added.settings]
            if hidden and earlier_kv > from_kv and earlier.precedence[0] == added.precedence[0]:
                self._unused.append(
                    f"{listing(hidden)} from {earlier_kv:g} kV is overridden by the later entry "
                    f"from {from_kv:g} kV (list voltage classes from the lowest)"
                )
        self._by_kv.append((from_kv, added))

    def _has_bus(self, number: int, origin: Origin) -> bool:
        if number in self._case.dead_buses:
            self._unused.append(f"bus {number} is out of service")
            return False
        return bool(self._case.find_bus(number, origin))

    def _sections(self, text: str, origin: Origin) -> tuple[str, ...]:
        """The branch that a text names, with the other sections of a multi-section line."""
        if was_removed(self._context, text):
            return ()
        if self._case.is_idle_branch(text):
            self._unused.append(f"{text} is out of service")
            return ()
        name = self._case.find_branch(text, origin)
        if ":" not in text and self._case.count_circuits(text) > 1:
            self._context.warn(f"In `clearing`, {text} names no circuit, so it sets only {name}.")
        return self._case.switched_together([name])


class SecurityProtection(Protection):
    """The protection model with `security.times` laid over it."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._override_at = cache(self._read_override)

    def setting(self, name: str, bus: int, branch: str | None) -> float:
        override = self._override_at(bus)
        return override[name] if name in override else super().setting(name, bus, branch)

    def _read_override(self, bus: int) -> dict[str, float]:
        """The settings that `security.times` gives the voltage class of this bus."""
        classes, kv = self._context.given.security.times, self._case.bus(bus).base_kv
        if not classes or (kv_class := for_voltage(classes, kv)).from_kv > kv:
            return {}
        override = kv_class.model_dump(exclude_none=True, exclude={"from_kv"})
        if override.keys() & self._given_names:
            self.note_override("security.times")
        shared, timers = super().setting, ("main_s", *LATER_TIMERS)
        times_s = {t: override[t] if t in override else shared(t, bus, None) for t in timers}
        for timer, time_s in times_s.items():
            if time_s < times_s["main_s"] and override.keys() & {"main_s", timer}:
                origin = self._context.inputs.origin("security", "times", classes.index(kv_class))
                cause = f"{timer} is {time_s:g}, which is before main_s: give a later one"
                raise bad_input(cause, origin)
        return override
