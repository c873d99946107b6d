"""The facts of the rule bases of `static`: `pairs` and `class`."""

from knowledge.facts.model import RuleBases, flag, number, text

RISK_CLASSES = ("low", "medium", "high")
_PAIRS = RuleBases("pairs")
_CLASS = RuleBases("class")

FACT_TYPES = {
    "pair": _PAIRS.given(
        "Two elements that might be out together. Each is a branch or a machine.",
        machines=number("how many of the two are machines"),
        parallel=flag("they are branches between the same buses"),
        shares_bus=flag("they meet at a bus"),
        loading=number("one's loading with the other out, if among the three highest; or else 0"),
        rank=number("the rank, from 1, of the less risky one among single outages"),
    ),
    "solve": _PAIRS.decision("The double outage gets a power flow."),
    "operating_point": _CLASS.given(
        "The load that is studied, by one limit. The range ends where the intact grid breaks it.",
        limit=text("which one", ("voltage", "overload")),
        secure=flag("the intact grid keeps to the limit"),
        margin=number("the largest permissible load less this one; 0 if insecure"),
        risk=number("the risk at this load"),
        first_cut_risk=number("the risk a third of the way through the range"),
        second_cut_risk=number("the risk two thirds of the way through the range"),
    ),
    "risk_class": _CLASS.decision(
        "The class of risk. The highest that any rule concludes is taken.",
        name=text("the class", RISK_CLASSES, required=True),
    ),
}
