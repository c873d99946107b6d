"""The result of `init`."""

from dataclasses import dataclass

from engine.results import Result


@dataclass(frozen=True, kw_only=True)
class StudyWritten(Result):
    file: str
