"""The facts of the rule bases of the search: `faults`, `covering` and `load`."""

from cases.faults import FAULT_TYPES, LOCATIONS, SWITCHING_SEQUENCES
from knowledge.facts.model import BASES, POINTS, FactType, FieldType

_TYPE = FieldType(str, "the fault type", FAULT_TYPES)
_COURSE = FieldType(
    str, "cleared once; transient or permanent, if reclosed; open conductors (lg 1, ll 2, 3ph 3)",
    SWITCHING_SEQUENCES,
)  # fmt: skip
_LOAD = FieldType(float, "the load level's scale")
_VERDICTS = ("stable", "unstable", "failed")
_OPENS = FieldType(str, "what it opens, beside the events being judged", ("same", "more"))


FACT_TYPES = {
    "place": FactType(
        "A bus, one end of a line, one side of a transformer, or a generator.",
        ("faults", "covering", "load"),
        {
            "location": FieldType(str, "what is faulted", (*LOCATIONS, "generator")),
            "element": FieldType(str, 'its name, such as "7" or "5-7:1"'),
            "bus": FieldType(float, "the bus at which the fault is simulated"),
            "bus_name": FieldType(str, "that bus's name"),
            "kv": FieldType(float, "that bus's base voltage"),
            "area": FieldType(float, "that bus's area"),
            "zone": FieldType(float, "that bus's zone"),
            "per_year": FieldType(float, "the faults there, of all types"),
            "lines": FieldType(float, "the number of lines at that bus"),
            "types_in_order": FieldType(bool, "lg, ll, llg and 3ph are each harsher than the last"),
            "generator_hops": FieldType(float, "branches on the way to the nearest machine"),
            "generator_x_pu": FieldType(float, "their total impedance"),
            "generator_size": FieldType(float, "that machine's MVA, as a share of the largest's"),
            "estimated_cct_s": FieldType(
                float,
                "by equal areas, for 3ph at that bus and peak load, up to 1; only in `assess`",
            ),
        },
    ),
    "event": FactType(
        "A fault type and clearing time at the place, not yet decided at every load.",
        ("faults",),
        {
            "type": _TYPE,
            "course": _COURSE,
            "severity": FieldType(float, "1 for lg, 2 for ll, 3 for llg, 4 for 3ph"),
            "clear_s": FieldType(float, "the clearing time"),
            "harshest": FieldType(bool, "no event here is more severe or cleared later"),
            "mildest": FieldType(bool, "no event here is milder or cleared sooner"),
            "opens": FieldType(bool, "a branch opens to clear it"),
            "peak_load": FieldType(float, "the highest load level"),
        },
    ),
    "findings": FactType(
        "What the runs at the place have shown so far.",
        ("faults",),
        {
            "tried": FieldType(bool, "a run has been made"),
            "unstable": FieldType(bool, "a run was unstable"),
            "losing": FieldType(float, "how many pairs of type and clearing time had such a run"),
        },
    ),
    "run": FactType(
        "A run at the place's bus, made now or stored earlier.",
        ("covering",),
        {
            "type": _TYPE,
            "course": _COURSE,
            "clear_s": FieldType(float, "the clearing time"),
            "load": _LOAD,
            "opens": _OPENS,
            "splits": FieldType(bool, "what it opens parts the grid"),
            "verdict": FieldType(str, "how it ended", _VERDICTS),
            "swing_deg": FieldType(float, "how far any two rotors moved apart"),
            "headroom_deg": FieldType(float, "how far the angle spread stayed under the limit"),
            "lowest_vm_pu": FieldType(float, "after the last switching; only in `security`"),
            "lowest_frequency_pu": FieldType(float, "at any live load; only in `security`"),
        },
    ),
    "cct": FactType(
        "A point of a stored CCT function at the place.",
        ("covering",),
        {"type": _TYPE, "load": _LOAD, "stable_s": FieldType(float, "the bracket's stable end")},
    ),
    "level": FactType(
        "The lowest or highest load level, where an event is not yet decided.",
        ("load",),
        {
            "load": _LOAD,
            "end": FieldType(str, "which one", ("lowest", "highest")),
            "other_end": FieldType(str, "the verdict at the other", ("undecided", *_VERDICTS)),
        },
    ),
    "gap": FactType(
        "Undecided load levels of an event, between two decided ones.",
        ("load",),
        {
            "middle": FieldType(float, "the level in the middle"),
            "levels": FieldType(float, "how many levels are undecided"),
            "below": FieldType(str, "the verdict at the level below", _VERDICTS),
            "above": FieldType(str, "the verdict at the level above", _VERDICTS),
            "same_loss": FieldType(bool, "both lose the same machines, or none"),
            "swing_deg": FieldType(float, "the larger swing of the two; 0 for a covered level"),
            "headroom_deg": FieldType(float, "the smaller headroom of the two"),
        },
    ),
    "sign": FactType(
        "A step in a chain of rules.",
        BASES,
        {"of": FieldType(str, "any word that other rules look for", required=True)},
        "step",
    ),
    "priority": FactType(
        "Events with more points in all are simulated first.",
        ("faults",),
        POINTS,
        "decision",
    ),
    "simulate": FactType(
        "Run the event at this level next. From a fault rule, it overrides the load rules.",
        ("faults", "load"),
        {"load": FieldType(float, "the nearest undecided level is taken", required=True)},
        "decision",
    ),
    "verify": FactType(
        "Run the event at this level, even if a rule holds it to be stable.",
        ("faults",),
        {"load": FieldType(float, "the nearest level is taken", required=True)},
        "decision",
    ),
    "stable": FactType(
        "These events at the place need no run. A field that is left out sets no bound.",
        ("covering",),
        {
            "type": FieldType(str, "only this fault type", FAULT_TYPES),
            "course": FieldType(
                str, "only this course; if left out, that of the evidence", SWITCHING_SEQUENCES
            ),
            "milder_than": FieldType(str, "only types milder than this", FAULT_TYPES),
            "as_mild_as": FieldType(str, "only this type and milder ones", FAULT_TYPES),
            "up_to_s": FieldType(float, "only clearing times up to this"),
            "load": FieldType(float, "only this load level"),
            "up_to_load": FieldType(float, "only levels up to this"),
        },
        "decision",
    ),
    "alike": FactType("The levels in the gap end as its two sides do.", ("load",), {}, "decision"),
}
