"""The facts of the rule bases of the search: `faults`, `covering` and `load`."""

from cases.faults import FAULT_TYPES, LOCATIONS, SWITCHING_SEQUENCES
from knowledge.facts.model import BASES, POINTS, FactType, RuleBases, flag, number, text

_TYPE = text("the fault type", FAULT_TYPES)
_MEANINGS = "cleared once; transient or permanent, if reclosed; open conductors (lg 1, ll 2, 3ph 3)"
_SEQUENCE = text(_MEANINGS, SWITCHING_SEQUENCES)
_SCALE = number("the load level's scale")
_VERDICTS = ("stable", "unstable", "failed")
_OPENS = text("what it opens, beside the events being judged", ("same", "more"))
_WORD = text("any word that other rules look for", required=True)
_SEARCH = RuleBases("faults", "covering", "load")
_FAULTS = RuleBases("faults")
_COVERING = RuleBases("covering")
_LOAD = RuleBases("load")
_FAULTS_AND_LOAD = RuleBases("faults", "load")

FACT_TYPES = {
    "place": _SEARCH.given(
        "A bus, one end of a line, one side of a transformer, or a generator.",
        location=text("what is faulted", (*LOCATIONS, "generator")),
        element=text('its name, such as "7" or "5-7:1"'),
        bus=number("the bus at which the fault is simulated"),
        bus_name=text("that bus's name"),
        kv=number("that bus's base voltage"),
        area=number("that bus's area"),
        zone=number("that bus's zone"),
        per_year=number("the faults a year there, of all types"),
        lines=number("the number of lines at that bus"),
        types_in_order=flag("lg, ll, llg and 3ph are each harsher than the last"),
        generator_hops=number("branches on the way to the nearest machine"),
        generator_x_pu=number("their total impedance"),
        generator_size=number("that machine's MVA, as a share of the largest's"),
        estimated_cct_s=number(
            "by equal areas: 3ph at that bus, peak load; up to 1; `assess` only"
        ),
    ),
    "event": _FAULTS.given(
        "A fault type and clearing time at the fault location, not yet decided at every load.",
        type=_TYPE,
        course=_SEQUENCE,
        severity=number("1 for lg, 2 for ll, 3 for llg, 4 for 3ph"),
        clear_s=number("the clearing time"),
        harshest=flag("no event here is more severe or cleared later"),
        mildest=flag("no event here is milder or cleared sooner"),
        opens=flag("a branch opens to clear it"),
        peak_load=number("the highest load level"),
    ),
    "findings": _FAULTS.given(
        "What the runs at the fault location have shown so far.",
        tried=flag("a run has been made"),
        unstable=flag("a run was unstable"),
        losing=number("how many pairs of type and clearing time had such a run"),
    ),
    "run": _COVERING.given(
        "A run at the fault location's bus, made now or stored earlier.",
        type=_TYPE,
        course=_SEQUENCE,
        clear_s=number("the clearing time"),
        load=_SCALE,
        opens=_OPENS,
        splits=flag("what it opens splits the grid"),
        verdict=text("how it ended", _VERDICTS),
        swing_deg=number("how far any two rotors moved apart"),
        headroom_deg=number("how far the angle spread stayed under the limit"),
        lowest_vm_pu=number("the lowest after the last switching; only in `security`"),
        lowest_frequency_pu=number("the lowest at any live load; only in `security`"),
    ),
    "cct": _COVERING.given(
        "A point of a stored CCT function at the fault location.",
        type=_TYPE,
        load=_SCALE,
        stable_s=number("the bracket's stable end"),
    ),
    "level": _LOAD.given(
        "The lowest or highest load level, where an event is not yet decided.",
        load=_SCALE,
        end=text("which one", ("lowest", "highest")),
        other_end=text("the verdict at the other", ("undecided", *_VERDICTS)),
    ),
    "gap": _LOAD.given(
        "Undecided load levels of an event, between two decided ones.",
        middle=number("the level in the middle"),
        levels=number("how many levels are undecided"),
        below=text("the verdict at the level below", _VERDICTS),
        above=text("the verdict at the level above", _VERDICTS),
        same_loss=flag("both lose the same machines, or none"),
        swing_deg=number("the larger swing of the two; 0 for a covered level"),
        headroom_deg=number("the smaller headroom of the two"),
    ),
    "sign": FactType("A step in a chain of rules.", BASES, {"of": _WORD}, "step"),
    "priority": _FAULTS.decision("Events with more points are simulated first.", points=POINTS),
    "simulate": _FAULTS_AND_LOAD.decision(
        "Run the event at this level next. From a fault rule, it overrides the load rules.",
        load=number("the nearest undecided level is taken", required=True),
    ),
    "verify": _FAULTS.decision(
        "Run the event at this level, even if a rule holds it to be stable.",
        load=number("the nearest level is taken", required=True),
    ),
    "stable": _COVERING.decision(
        "These events at the fault location need no run. A field that is left out sets no bound.",
        type=text("only this fault type", FAULT_TYPES),
        course=text("only this sequence, or else that of the run or CCT", SWITCHING_SEQUENCES),
        milder_than=text("only types milder than this", FAULT_TYPES),
        as_mild_as=text("only this type and milder ones", FAULT_TYPES),
        up_to_s=number("only clearing times up to this"),
        load=number("only this load level"),
        up_to_load=number("only levels up to this"),
    ),
    "alike": _LOAD.decision("The levels in the gap end as its two sides do."),
}
