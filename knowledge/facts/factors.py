"""The facts of the rule bases of design factors: `proposal`, `preference` and `category`."""

from cases.schema.factors import Change
from knowledge.facts.model import POINTS, RuleBases, flag, number, text

PROPOSALS = ("faster_clearing", "second_system", "fast_exciter", "second_circuit")
_CHANGE = text("what is changed", (*Change.model_fields, "load_response"))
_PROPOSAL = RuleBases("proposal")
_PREFERENCE = RuleBases("preference")
_CATEGORY = RuleBases("category")

FACT_TYPES = {
    "hotspot": _PROPOSAL.given(
        "A bus whose faults carry risk. Its shares are of all the risk.",
        bus=number("its number"),
        share=number("the share of the faults at this bus"),
        system=text("the protection system whose failure here carries most risk"),
        system_share=number("the share of that failure here"),
        line=text("the line whose faults here carry most risk"),
        line_share=number("the share of that line's faults here"),
        machine=text("the machine that faults here lose most"),
        machine_share=number("the share of all faults anywhere that lose that machine"),
        machine_model=text("its model, such as GENROU"),
        exciter=text("its exciter's model, or none"),
    ),
    "propose": _PROPOSAL.decision(
        "Make this design factor for the hotspot.",
        what=text("the kind of factor", PROPOSALS, required=True),
    ),
    "factor": _PREFERENCE.given(
        "A design factor that might be assessed.",
        name=text("its name"),
        kind=_CHANGE,
        effect=number("the share of the risk that it touches"),
        cost=number("its cost, which is absent if it is not known"),
        relative_cost=number("its cost over the median of the candidates'"),
        available=flag("it is available"),
        proposed=flag("rules made it, and not the study"),
    ),
    "prefer": _PREFERENCE.decision("Factors with more points are assessed first.", points=POINTS),
    "skip": _PREFERENCE.decision("The factor gets no detailed assessment."),
    "change": _CATEGORY.given("One of a design factor's changes.", kind=_CHANGE),
    "category": _CATEGORY.decision(
        "A factor's category is the lowest of its changes'.",
        number=number("1 searches afresh, 2 starts from old CCTs, 3 only reweighs", required=True),
    ),
}
