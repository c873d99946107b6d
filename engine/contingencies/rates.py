"""How often each branch and machine is out: from the study, its table, or the defaults."""

from collections.abc import Sequence
from typing import NamedTuple

from cases.feeders import find_feeders
from cases.opening import BUNDLED
from cases.problems import Origin, Problem, bad_input, collect, counted, listing, raise_any
from cases.readers.outage_table import read_outage_table
from cases.schema.outages import ElementOutages, Failures
from engine.contingencies.locations import branch_rate
from engine.operating.files import study_path
from engine.setup.context import Context

HOURS_A_YEAR = 8760


class Outage(NamedTuple):
    per_year: float  # while it is in service
    unavailability: float  # the probability that it is out, or below its full capacity
    # Of a machine with its own: each capacity in MW and its probability, from the largest.
    states: tuple[tuple[float, float], ...] = ()


NEVER = Outage(0.0, 0.0)


def outages_of(context: Context, machines: bool = True, branches: bool = True) -> dict[str, Outage]:
    """By feeder name: "1-2:1" or "machine 1:1". A switch between buses never fails by default."""
    case, given = context.case, _given(context)
    kinds = {branch.name: branch.kind for branch in case.branches if branches}
    wanted: dict[str, str] = {**kinds, **{m.feeder: "machine" for m in case.machines if machines}}
    kinds_read = ["machine"] * machines + ["line", "transformer"] * branches
    context.settings.count_as_read(*(f"outages.{kind}" for kind in kinds_read))
    never = context.settings.given("outages.unlisted") == "never"
    found = {
        name: _outage(context, kind, name, given.get(name))
        if name in given or not (never or kind == "switch")
        else NEVER
        for name, kind in wanted.items()
    }
    if rest := [name for name, kind in wanted.items() if name not in given and kind != "switch"]:
        how = "never fail" if never else "take the defaults"
        count = counted(len(rest), "element")
        context.assume(f"With no outage data of their own, {count} {how}: {listing(rest, 5)}.")
    if partly := [name for name in wanted if name in given and _is_partial(given[name])]:
        context.assume(f"Defaults complete the outage data of {listing(partly, 5)}.")
    return found


def _is_partial(own: ElementOutages) -> bool:
    figures = [own.per_year, own.repair_h, own.states or own.unavailability]
    return figures.count(None) > 1 and 0 not in figures


def _given(context: Context) -> dict[str, ElementOutages]:
    study, problems = context.inputs.study, list[Problem]()
    context.settings.count_as_read("outages.file", "outages.elements")
    own_table = BUNDLED / f"{study.case}.csv"
    given: dict[str, ElementOutages] = {}
    if study.outages.file:
        table = read_outage_table(study_path(context, study.outages.file, "outages", "file"))
        given |= _by_name(context, table, problems, once=True)
    elif study.case == own_table.stem and own_table.exists():
        given |= _by_name(context, read_outage_table(own_table), [], once=True)
    entries = [
        (entry, context.inputs.origin("outages", "elements", k))
        for k, entry in enumerate(study.outages.elements)
    ]
    overlaid = any(change.outages for change in context.changes)
    given |= _by_name(context, entries, problems, once=not overlaid)
    raise_any(problems)
    return given


def _by_name(
    context: Context,
    entries: Sequence[tuple[ElementOutages, Origin]],
    problems: list[Problem],
    once: bool,
) -> dict[str, ElementOutages]:
    found: dict[str, ElementOutages] = {}
    for entry, origin in entries:
        for name in collect(problems, _names, context, entry, origin) or ():
            if once and name in found:
                problems.append(Problem(f"{name} has outage data twice", origin))
            found[name] = entry
    return found


def _names(context: Context, entry: ElementOutages, origin: Origin) -> list[str]:
    """Data for a machine that is switched off, or a branch that a factor removes, are not used."""
    text = entry.element.strip()
    text = f"machine {text}" if "-" not in text.partition(":")[0] and text[:1].isdigit() else text
    removed = {change.remove_branch for change in context.changes}
    if text.upper().removeprefix("MACHINE").strip() in context.case.idle_machines:
        return []
    if any(name and _circuit(name) == _circuit(text) for name in removed):
        return []
    names = find_feeders(context.case, text, None, origin)
    if names[0] not in context.case.legs and not names[0].startswith("machine"):
        raise bad_input(f"{text} is neither a branch nor a machine", origin)
    if entry.states and names[0] in context.case.legs:
        raise bad_input(f"{text} is a branch, and only a machine can have states", origin)
    return names


def _circuit(text: str) -> tuple[object, ...]:
    buses, _, circuit = text.replace(" ", "").upper().partition(":")
    return *sorted(buses.split("-")), circuit or "1"


def _outage(context: Context, kind: str, name: str, own: ElementOutages | None) -> Outage:
    known = (own or Failures()).model_dump(include=set(Failures.model_fields), exclude_none=True)
    states: tuple[tuple[float, float], ...] = ()
    if own and own.states:
        total = sum(state.probability for state in own.states)
        states = tuple(sorted(((s.mw, s.probability / total) for s in own.states), reverse=True))
        known["unavailability"] = sum(chance for mw, chance in states if mw < states[0][0])
    if known.get("unavailability") == 0 or (known.get("per_year") == 0 and len(known) == 1):
        return Outage(0.0, 0.0, states)
    _fill_in(context, kind, name, known)
    per_year, share = known.get("per_year"), known.get("unavailability")
    repair_h = known.get("repair_h", 0.0)
    if share is None:
        out_h = known["per_year"] * repair_h
        share = out_h / (HOURS_A_YEAR + out_h)
    if per_year is None:
        per_year = HOURS_A_YEAR / repair_h * share / (1 - share) if share < 1 else 0.0
    return Outage(float(per_year), float(share), states)


def _fill_in(context: Context, kind: str, name: str, known: dict[str, float]) -> None:
    """Until two figures are known: first the repair time, then how often it fails."""
    kind = "line" if kind == "switch" else kind
    key, settings = f"outages.{kind}", context.settings
    for source in (settings.get, settings.default):
        for field in ("repair_h", "per_year", "unavailability"):
            if len(known) < 2 and (value := getattr(source(key), field)) is not None:
                known.setdefault(field, value)
    if len(known) < 2:
        known["per_year"] = branch_rate(context, "line" if kind == "line" else "transformer", name)
