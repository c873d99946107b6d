"""The class that rules give the operating point, from the curve of risk against load."""

from collections.abc import Sequence
from itertools import takewhile
from operator import attrgetter

import numpy as np

from engine.inference.reasoner import Reasoner, reasons_of, rule_ids
from engine.setup.context import Context
from engine.studies.static.result import LoadRisk, RiskClass
from knowledge.facts.model import Scalar, fact
from knowledge.facts.static import RISK_CLASSES


def classify(context: Context, limit: str, point: LoadRisk, curve: Sequence[LoadRisk]) -> RiskClass:
    is_secure, risk_of = attrgetter(f"{limit}_secure"), attrgetter(f"{limit}_risk")
    permitted = list(takewhile(is_secure, curve))
    loads, risks = [level.load for level in permitted], list(map(risk_of, permitted))
    fields: dict[str, Scalar] = {"limit": limit, "secure": is_secure(point), "risk": risk_of(point)}
    largest = first = second = None
    if permitted:
        if (highest := np.maximum.accumulate(risks)).tolist() != risks:
            context.assume(
                f"The {limit} risk does not always rise with load, so its classes are cut at the "
                "highest risk up to each load."
            )
        largest = loads[-1]
        first, second = np.interp(np.linspace(loads[0], largest, 4)[1:3], loads, highest).tolist()
        fields |= {"first_cut_risk": first, "second_cut_risk": second}
    margin = round(largest - point.load, 9) if is_secure(point) and largest else 0.0
    given = fact("operating_point", margin=margin, **fields)
    made = Reasoner(context.rules, "class").infer(given).of_kind("risk_class")
    name = max((str(m.fact.text("name")) for m in made), key=RISK_CLASSES.index, default=None)
    rules = rule_ids(m for m in made if m.fact.text("name") == name)
    reason = " ".join(reasons_of(context.rules, rules).values())
    return RiskClass(limit, name, largest, first, second, rules, reason)
