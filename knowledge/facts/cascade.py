"""The facts of the rule base `cascade`."""

from knowledge.facts.model import RuleBases, number, text

_CASCADE = RuleBases("cascade")

FACT_TYPES = {
    "initial_line": _CASCADE.given(
        "A line whose fault may start a cascade.",
        line=text("its name"),
        blackout_probability=number("the probability of a blackout once it is faulted"),
        times_mean=number("that probability over the mean of all the lines"),
        share=number("its share of all blackouts, given the lines' rates"),
        variation=number("the relative standard error"),
    ),
    "sensitive": _CASCADE.decision("The line is sensitive."),
    "load_step": _CASCADE.given(
        "The rise in the probability of a blackout, from one load level to the next.",
        load=number("the higher of the two load levels"),
        doubles_within=number("the added load that doubles it, at this pace"),
        share=number("the rise, over the highest probability at any level"),
        variation=number("the relative standard error of the rise"),
    ),
    "sharp": _CASCADE.decision("Risk turns up sharply. The lowest such load is given."),
    "relay": _CASCADE.given(
        "The protection of a branch, which may hide a failure.",
        branch=text("its name"),
        share=number("the share of the expected MW lost that testing it would remove"),
        variation=number("the relative standard error of that share"),
    ),
    "test_relay": _CASCADE.decision("The relay is worth testing."),
}
