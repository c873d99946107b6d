"""The facts that rules can match and conclude.

Each rule base reasons in a small working memory of its own, since experta's joins are quadratic.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from cases.factors import Change
from cases.faults import COURSES, FAULT_TYPES, LOCATIONS

Scalar = str | float | bool
Base = Literal[
    "faults",
    "covering",
    "load",
    "proposal",
    "preference",
    "category",
    "advice",
    "pairs",
    "class",
    "adequacy",
    "cascade",
]
BASES: tuple[Base, ...] = get_args(Base)


class Fact(NamedTuple):
    kind: str
    fields: tuple[tuple[str, Scalar], ...]

    def number(self, name: str) -> float | None:
        value = dict(self.fields).get(name)
        return None if value is None else float(value)

    def text(self, name: str) -> str | None:
        value = dict(self.fields).get(name)
        return None if value is None else str(value)


def fact(kind: str, /, **fields: Scalar) -> Fact:
    return Fact(kind, tuple(fields.items()))


@dataclass(frozen=True)
class FieldType:
    type: type  # float, str or bool
    meaning: str
    choices: tuple[str, ...] = ()
    required: bool = False  # in a conclusion


@dataclass(frozen=True)
class FactType:
    meaning: str
    bases: tuple[Base, ...]
    fields: dict[str, FieldType]
    role: Literal["given", "step", "decision"] = "given"  # a step matters only to other rules


_TYPE = FieldType(str, "the fault type", FAULT_TYPES)
_COURSE = FieldType(
    str, "cleared once; transient or permanent, if reclosed; open conductors (lg 1, ll 2, 3ph 3)",
    COURSES,
)  # fmt: skip
_LOAD = FieldType(float, "the load level's scale")
_VERDICTS = ("stable", "unstable", "failed")
_OPENS = FieldType(str, "what it opens, beside the events being judged", ("same", "more"))

RISK_CLASSES = ("low", "medium", "high")
PROPOSALS = ("faster_clearing", "second_system", "fast_exciter", "second_circuit")
ACTIONS = (
    "assess-faults", "refine-load", "check-rules", "find-ccts", "try-factor", "fix-input", "stop",
    "run-study", "compare-designs", "test-relays",
)  # fmt: skip
_CHANGE = FieldType(str, "what is changed", (*Change.model_fields, "load_response"))
_POINTS = {"points": FieldType(float, "may be negative", required=True)}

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
        _POINTS,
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
                str, "only this course; if left out, that of the evidence", COURSES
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
    "depth": FactType(
        "How far an adequacy study could enumerate. A state includes its load level.",
        ("adequacy",),
        {
            "depth": FieldType(float, "the most components out at once"),
            "states": FieldType(float, "up to this depth"),
            "left_probability": FieldType(float, "of the deeper states"),
            "left_share": FieldType(float, "that over the LOLP of generation alone"),
            "all_states": FieldType(float, "at any depth"),
            "components": FieldType(float, "the units and branches that can fail"),
            "buses": FieldType(float, "in the network"),
        },
    ),
    "enumerate": FactType(
        "Solve every state up to a depth, and bound the rest.",
        ("adequacy",),
        {"depth": FieldType(float, "the most components out at once", required=True)},
        "decision",
    ),
    "sample": FactType("Sample the states.", ("adequacy",), {}, "decision"),
    "hotspot": FactType(
        "A bus whose faults carry risk. Its shares are of all the risk.",
        ("proposal",),
        {
            "bus": FieldType(float, "its number"),
            "share": FieldType(float, "of the faults at this bus"),
            "system": FieldType(str, "the protection system whose failure here carries most"),
            "system_share": FieldType(float, "of that failure here"),
            "line": FieldType(str, "the line whose faults here carry most"),
            "line_share": FieldType(float, "of those faults"),
            "machine": FieldType(str, "the machine that faults here lose most"),
            "machine_share": FieldType(float, "of all faults anywhere that lose it"),
            "machine_model": FieldType(str, "its model, such as GENROU"),
            "exciter": FieldType(str, "its exciter's model, or none"),
        },
    ),
    "propose": FactType(
        "Make this design factor for the hotspot.",
        ("proposal",),
        {"what": FieldType(str, "the kind of factor", PROPOSALS, required=True)},
        "decision",
    ),
    "factor": FactType(
        "A design factor that might be assessed.",
        ("preference",),
        {
            "name": FieldType(str, "its name"),
            "kind": _CHANGE,
            "effect": FieldType(float, "the share of the risk that it touches"),
            "cost": FieldType(float, "absent if it is not known"),
            "relative_cost": FieldType(float, "its cost over the median of the candidates'"),
            "available": FieldType(bool, "it can be had"),
            "proposed": FieldType(bool, "rules made it, and not the study"),
        },
    ),
    "prefer": FactType(
        "Factors with more points in all are assessed first.", ("preference",), _POINTS, "decision"
    ),
    "skip": FactType("The factor gets no detailed assessment.", ("preference",), {}, "decision"),
    "change": FactType("One of a design factor's changes.", ("category",), {"kind": _CHANGE}),
    "category": FactType(
        "A factor's category is the lowest of its changes'.",
        ("category",),
        {
            "number": FieldType(
                float,
                "1 searches afresh, 2 starts from the old CCTs, 3 only reweighs",
                required=True,
            )
        },
        "decision",
    ),
    "pair": FactType(
        "Two elements that might be out together. Each is a branch or a machine.",
        ("pairs",),
        {
            "machines": FieldType(float, "how many of the two are machines"),
            "parallel": FieldType(bool, "they are branches between the same buses"),
            "shares_bus": FieldType(bool, "they meet at a bus"),
            "loading": FieldType(
                float, "of one with the other out, if among the three highest; or 0"
            ),
            "rank": FieldType(float, "by single risk, from 1: that of the one with less"),
        },
    ),
    "solve": FactType("The double outage gets a power flow.", ("pairs",), {}, "decision"),
    "operating_point": FactType(
        "The load that is studied, by one limit. The range ends where the intact grid breaks it.",
        ("class",),
        {
            "limit": FieldType(str, "which one", ("voltage", "overload")),
            "secure": FieldType(bool, "the intact grid keeps to it"),
            "margin": FieldType(float, "the largest permissible load less this one; 0 if insecure"),
            "risk": FieldType(float, "at this load"),
            "first_cut_risk": FieldType(float, "a third of the way through the range"),
            "second_cut_risk": FieldType(float, "two thirds of the way"),
        },
    ),
    "risk_class": FactType(
        "The highest that any rule concludes stands.",
        ("class",),
        {"name": FieldType(str, "the class", RISK_CLASSES, required=True)},
        "decision",
    ),
    "initial_line": FactType(
        "A line whose fault may start a cascade.",
        ("cascade",),
        {
            "line": FieldType(str, "its name"),
            "blackout_probability": FieldType(float, "once it is faulted"),
            "times_mean": FieldType(float, "that, over the mean of all the lines"),
            "share": FieldType(float, "of all blackouts, given the lines' rates"),
            "variation": FieldType(float, "the relative standard error"),
        },
    ),
    "sensitive": FactType("The line is sensitive.", ("cascade",), {}, "decision"),
    "load_step": FactType(
        "The rise in the probability of a blackout, from one load level to the next.",
        ("cascade",),
        {
            "load": FieldType(float, "the higher of the two"),
            "doubles_within": FieldType(float, "the added load that doubles it, at this pace"),
            "share": FieldType(float, "the rise, over the highest probability at any level"),
            "variation": FieldType(float, "the relative standard error of the rise"),
        },
    ),
    "sharp": FactType(
        "Risk turns up sharply. The lowest such load is given.", ("cascade",), {}, "decision"
    ),
    "relay": FactType(
        "The protection of a branch, which may hide a failure.",
        ("cascade",),
        {
            "branch": FieldType(str, "its name"),
            "share": FieldType(float, "of the expected MW lost, that testing it would remove"),
            "variation": FieldType(float, "the relative standard error of that"),
        },
    ),
    "test_relay": FactType("The relay is worth testing.", ("cascade",), {}, "decision"),
    "step": FactType(
        "Something that could be done next.",
        ("advice",),
        {
            "action": FieldType(str, "its kind", ACTIONS),
            "subject": FieldType(str, "the factor's name, the input's study key, or the study"),
            "risk_class": FieldType(str, "what `static` last found: the higher one", RISK_CLASSES),
            "lole_h_per_year": FieldType(float, "what `adequacy` last found"),
            "share": FieldType(float, "the share of the bound, or of the risk, that it bears on"),
            "runs": FieldType(float, "the simulations that it is expected to take"),
        },
    ),
    "progress": FactType(
        "How far the assessment has come.",
        ("advice",),
        {
            "dynamic": FieldType(bool, "the case has dynamic data, so it can be assessed"),
            "searching": FieldType(bool, "the search still asks for runs"),
            "checking": FieldType(bool, "spot checks are due"),
            "risk_mwh_per_year": FieldType(float, "the risk found"),
            "bound_mwh_per_year": FieldType(float, "the most that unassessed events could add"),
        },
    ),
    "advise": FactType(
        "Steps with more points in all are advised first, and those with none are not advised.",
        ("advice",),
        _POINTS,
        "decision",
    ),
}
