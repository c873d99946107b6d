"""The facts of the rule base `advice`."""

from knowledge.facts.model import POINTS, RuleBases, flag, number, text
from knowledge.facts.static import RISK_CLASSES

ACTIONS = (
    "assess-faults", "refine-load", "check-rules", "find-ccts", "try-factor", "fix-input", "stop",
    "run-study", "compare-designs", "test-relays",
)  # fmt: skip
_ADVICE = RuleBases("advice")

FACT_TYPES = {
    "step": _ADVICE.given(
        "Something that could be done next.",
        action=text("its kind", ACTIONS),
        subject=text("the factor's name, the input's study key, or the study"),
        risk_class=text("the higher of the classes that `static` last found", RISK_CLASSES),
        lole_h_per_year=number("the LOLE that `adequacy` last found"),
        share=number("the share of the bound, or of the risk, that it bears on"),
        runs=number("the simulations that it is expected to take"),
    ),
    "progress": _ADVICE.given(
        "How far the assessment has come.",
        dynamic=flag("the case has dynamic data, so it can be assessed"),
        searching=flag("the search still asks for runs"),
        checking=flag("spot checks are due"),
        risk_mwh_per_year=number("the risk found"),
        bound_mwh_per_year=number("the most that unassessed events could add"),
    ),
    "advise": _ADVICE.decision(
        "Steps with more points in all are advised first, and those with none are not advised.",
        points=POINTS,
    ),
}
