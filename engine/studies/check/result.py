"""The result of `check`."""

from dataclasses import dataclass

from engine.results import Result


@dataclass(frozen=True)
class ModelUse:
    name: str
    records: int
    treated_as: str  # its own name, where it runs as itself
    buses: list[int]


@dataclass(frozen=True)
class CaseCheck(Result):
    buses: int
    branches: int  # in service
    machines: int  # in service
    models: list[ModelUse]
    problems: list[str]
