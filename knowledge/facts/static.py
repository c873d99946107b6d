"""The facts of the rule bases of `static`: `pairs` and `class`."""

from knowledge.facts.model import FactType, FieldType

RISK_CLASSES = ("low", "medium", "high")

FACT_TYPES = {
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
}
