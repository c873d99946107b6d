"""The outage data that a study gives for single elements, in its table and in its own keys."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from cases.feeders import find_feeders
from cases.opening import BUNDLED
from cases.problems import Origin, Problem, bad_input, collect
from cases.readers.outage_table import read_outage_table
from cases.schema.outages import ElementOutages
from engine.setup.context import Context

ByFeeder = dict[str, ElementOutages]
_Entries = Sequence[tuple[ElementOutages, Origin]]


def bundled_table(context: Context) -> Path | None:
    """The table that comes with a bundled case, unless the study names another."""
    study = context.inputs.study
    path = BUNDLED / f"{study.case}.csv"
    return path if study.case == path.stem and path.exists() and not study.outages.file else None


def outage_data(context: Context, problems: list[Problem], with_bundled: bool) -> ByFeeder:
    """The data by feeder name. Mistakes are added to `problems`."""
    outages, found = context.inputs.study.outages, ByFeeder()
    if name := outages.file:
        path = collect(problems, context.path_of, name, "outages", "file")
        table = collect(problems, read_outage_table, path) if path else None
        found = _by_name(context, table or [], problems, once=True)
    elif with_bundled and (path := bundled_table(context)):
        found = _by_name(context, read_outage_table(path), [], once=True)
    locate = partial(context.inputs.origin, "outages", "elements")
    entries = [(entry, locate(k)) for k, entry in enumerate(outages.elements)]
    # A design factor may give an element's data again, to replace them.
    once = not any(change.outages for change in context.changes)
    return found | _by_name(context, entries, problems, once)


def _by_name(context: Context, entries: _Entries, problems: list[Problem], once: bool) -> ByFeeder:
    found: ByFeeder = {}
    for entry, origin in entries:
        names = collect(problems, _names, context, entry, origin) or []
        # The sections of a line that is named whole share its outages equally.
        if len(names) > 1 and names[0] in context.case.legs:
            given = entry.model_dump(include={"per_year", "unavailability"}, exclude_none=True)
            entry = entry.model_copy(update={key: x / len(names) for key, x in given.items()})
        for name in names:
            if once and name in found:
                problems.append(Problem(f"{name} has outage data twice", origin))
            found[name] = entry
    return found


def _names(context: Context, entry: ElementOutages, origin: Origin) -> list[str]:
    """Data for a machine that is switched off, or a branch that a factor removes, are not used."""
    case, text = context.case, entry.element.strip()
    text = f"machine {text}" if "-" not in text.partition(":")[0] and text[:1].isdigit() else text
    removed = {_circuit(change.remove_branch) for change in context.changes if change.remove_branch}
    is_idle = text.upper().removeprefix("MACHINE").strip() in case.idle_machines
    if is_idle or _circuit(text) in removed:
        return []
    names = find_feeders(case, text, None, origin)
    if names[0] not in case.legs and names[0] not in case.machine_feeders:
        raise bad_input(f"{text} is neither a branch nor a machine", origin)
    if entry.states and names[0] in case.legs:
        raise bad_input(f"{text} is a branch, and only a machine can have states", origin)
    lines = {_circuit(line): sections for line, sections in case.line_groups}
    return list(lines.get(_circuit(text), names))


def _circuit(text: str) -> tuple[object, ...]:
    buses, _, circuit = text.replace(" ", "").upper().partition(":")
    return *sorted(buses.split("-")), circuit or "1"
