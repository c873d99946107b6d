"""What all results share. A result is plain data, and its fields are the JSON keys."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Work:
    simulations: int  # run now
    reused: int  # runs taken from the knowledge base
    seconds: float


@dataclass(frozen=True)
class Index:
    value: float
    std_error: float = 0.0  # 0 where nothing was sampled


@dataclass(frozen=True)
class StepChecks:
    """The unstable runs that were made again at a finer step."""

    finer_step_s: float
    checks: int
    wrong: int  # those that proved stable


@dataclass(frozen=True)
class SpotCheckTally:
    """How a rule that spares runs stood up to spot checks."""

    rule: str
    checks: int
    wrong: int
    withdrawn: bool  # everywhere
    withdrawn_at_places: int


@dataclass(frozen=True, kw_only=True)
class CommandResult:
    case: str
    assumptions: list[str]
    work: Work


@dataclass(frozen=True, kw_only=True)
class Result(CommandResult):
    """The result of a study."""

    warnings: list[str] = field(default_factory=list)  # those that could change the answer
    step_checks: StepChecks | None = None
