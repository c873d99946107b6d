"""What a study has read, been warned of and checked, in its own context and in all variations."""

from dataclasses import dataclass, field
from typing import NamedTuple

from cases.schema.factors import Factor
from knowledge.rules.model import Rule


class StepCheck(NamedTuple):
    """An unstable run that was made again at a finer step."""

    finer_step_s: float
    held: bool


@dataclass
class Audit:
    warnings: set[str] = field(default_factory=set)  # the notes that could change the answer
    keys_read: set[str] = field(default_factory=set)  # dotted study keys
    factors: dict[str, Factor] = field(default_factory=dict)  # those put in force, by name
    changes_read: set[str] = field(default_factory=set)  # kinds of change that are no study key
    rules: tuple[Rule, ...] | None = None  # None until the study asks for them
    simulates: bool = False
    reads_network: bool = True
    reads_ratings: bool = False
    step_checks: dict[tuple[str, str], StepCheck] = field(default_factory=dict)  # by grid and run
    unrest: list[str] = field(default_factory=list)  # warnings of starts that do not stay at rest
