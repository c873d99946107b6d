"""The studies that advise and explain."""

import json
from collections.abc import Iterator, Sequence
from os import fspath
from pathlib import Path
from typing import Any, Unpack

from cases.problems import bad_input
from engine.advisor.advice.result import Consultation
from engine.advisor.factors.result import Comparison, FactorStudy
from engine.advisor.why.result import Explanation
from engine.setup.options import check_ranges
from gridrisk._api.common import (
    DEFAULT_KB,
    CommonOptions,
    FileName,
    lasting_kb,
    run_study,
    several,
)


def next(case: FileName, *, do: str | None = None, **common: Unpack[CommonOptions]) -> Consultation:
    """Advises what to do next. It simulates only for `do`, an action that it carries out first."""
    from engine.advisor.advice.study import advise

    if do and common.get("kb", DEFAULT_KB) is None:
        raise bad_input("--do adds to the knowledge base, so it cannot go with --no-kb")
    with lasting_kb(common) as lasting:
        return run_study(
            case,
            lasting,
            {},
            lambda context: advise(context, do, [fspath(case), *_as_arguments(common)]),
        )


def why(case: FileName, event: str | int, **common: Unpack[CommonOptions]) -> Explanation:
    """Explains an event, which is given by its id or its rank."""
    from engine.advisor.why.study import explain

    return run_study(case, common, {}, lambda context: explain(context, str(event).strip()))


def factors(
    case: FileName,
    *,
    top: int = 3,
    most: int = 8,
    only: str | Sequence[str] = (),
    propose: bool = True,
    budget: float | None = None,
    **common: Unpack[CommonOptions],
) -> FactorStudy:
    """Ranks design factors by the risk that they remove. `budget` is a cost to pick a set for."""
    from engine.advisor.factors.study import assess_factors

    check_ranges(top=top, most=most, budget=budget)
    with lasting_kb(common) as lasting:
        return run_study(
            case,
            lasting,
            {},
            lambda context: assess_factors(context, top, most, several(only), propose, budget),
        )


def compare(
    case: FileName, *, by: str, only: str | Sequence[str] = (), **common: Unpack[CommonOptions]
) -> Comparison:
    """`factors --by`: ranks the study's own factors by static, adequacy or cascade."""
    from engine.advisor.factors.comparison import compare_factors

    with lasting_kb(common) as lasting:
        return run_study(
            case, lasting, {}, lambda context: compare_factors(context, by, several(only))
        )


def _as_arguments(common: CommonOptions) -> Iterator[str]:
    given: dict[str, Any] = dict(common)
    if (kb := given.get("kb")) and Path(kb) != DEFAULT_KB:
        yield from ("--kb", fspath(kb))
    flags = {
        "dyr": "dyr",
        "seq": "seq",
        "rules": "rules",
        "models": "model-file",
        "with_factors": "factor",
        "scheduler": "scheduler",
    }
    for key, flag in flags.items():
        for value in several(given.get(key) or ()):
            yield from (f"--{flag}", fspath(value))
    if step_s := given.get("step_s"):
        yield from ("--step", repr(step_s))
    for key, value in given.get("settings", {}).items():
        yield from ("--set", f"{key}={json.dumps(value)}")
    for key in ("builtin_rules", "q_limits"):
        if given.get(key) is False:
            yield f"--no-{key.replace('_', '-')}"
    if given.get("strict"):
        yield "--strict"
