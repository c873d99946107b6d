"""The facts of the rule base `cascade`."""

from knowledge.facts.model import FactType, FieldType

FACT_TYPES = {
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
}
