"""Risk against load, and the class that rules give the operating point."""

from collections.abc import Callable, Sequence
from itertools import takewhile

import numpy as np

from cases.problems import ComputationError
from engine.inference.reasoner import Reasoner
from engine.setup.context import Context
from engine.studies.static.result import LoadRisk, RiskClass
from knowledge.facts.model import Scalar, fact
from knowledge.facts.static import RISK_CLASSES

LIMITS = ("voltage", "overload")


def risk_curve(
    context: Context,
    limits: Sequence[str],
    secure_by: Callable[[float], set[str]],
    risk_at: Callable[[float], LoadRisk],
) -> list[LoadRisk]:
    """The risk at rising loads, for as long as the intact grid keeps to one of these limits."""
    settings = context.settings.static
    first, step, most = settings.from_load, settings.load_step, settings.most_load
    curve, kept = list[LoadRisk](), set(limits)
    while (load := round(first + step * len(curve), 9)) <= most:
        try:
            kept &= secure_by(load)
        except ComputationError:
            context.assume(f"The range of load ends at {load:g}, which has no power flow.")
            return curve
        if not kept:
            return curve
        curve.append(risk_at(load))
    context.assume(f"The range of load is cut off at {most:g} (static.most_load).")
    return curve


def classify(context: Context, limit: str, point: LoadRisk, curve: Sequence[LoadRisk]) -> RiskClass:
    permitted = list(takewhile(lambda x: getattr(x, f"{limit}_secure"), curve))
    loads, risks = [x.load for x in permitted], [getattr(x, f"{limit}_risk") for x in permitted]
    secure = getattr(point, f"{limit}_secure")
    cuts: dict[str, Scalar] = {}
    if permitted:
        if (highest := np.maximum.accumulate(risks)).tolist() != risks:
            context.assume(
                f"The {limit} risk does not always rise with load, so its classes are cut at the "
                "highest risk up to each load."
            )
        at = np.interp(np.linspace(loads[0], loads[-1], 4)[1:3], loads, highest).tolist()
        cuts = {"first_cut_risk": at[0], "second_cut_risk": at[1]}
    largest = loads[-1] if permitted else None
    margin = round(largest - point.load, 9) if secure and largest else 0.0
    given = fact(
        "operating_point", limit=limit, secure=secure, margin=margin,
        risk=getattr(point, f"{limit}_risk"), **cuts,
    )  # fmt: skip
    made = Reasoner(context.rules, "class").infer(given).of_kind("risk_class")
    name = max((str(m.fact.text("name")) for m in made), key=RISK_CLASSES.index, default=None)
    rules = list(dict.fromkeys(r for m in made if m.fact.text("name") == name for r in m.rules))
    reason = " ".join(rule.reason for rule in context.rules if rule.id in rules)
    first, second = given.number("first_cut_risk"), given.number("second_cut_risk")
    return RiskClass(limit, name, largest, first, second, rules, reason)
