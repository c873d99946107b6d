"""The facts of the rule base `advice`."""

from knowledge.facts.model import POINTS, FactType, FieldType
from knowledge.facts.static import RISK_CLASSES

ACTIONS = (
    "assess-faults", "refine-load", "check-rules", "find-ccts", "try-factor", "fix-input", "stop",
    "run-study", "compare-designs", "test-relays",
)  # fmt: skip

FACT_TYPES = {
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
        POINTS,
        "decision",
    ),
}
