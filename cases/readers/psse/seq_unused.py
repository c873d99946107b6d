"""Records the values in a sequence file that are not used, so that a note can name each."""

from collections import defaultdict
from typing import NamedTuple

from cases.problems import Note, Origin, listing
from cases.readers.psse.comments import lines_note
from cases.readers.psse.fields import Record, to_number


class Reason(NamedTuple):
    text: str  # it follows "because"
    warns: bool = False
    substitutes: bool = False


class UnusedValues:
    def __init__(self) -> None:
        self._fields: dict[Reason, dict[str, None]] = defaultdict(dict)
        self._origins: dict[Reason, dict[Origin, None]] = defaultdict(dict)

    def add(self, record: Record, fields: str, reason: Reason) -> None:
        """Records these fields as unused for this reason, unless they are zero or omitted."""
        for field in fields.split():
            if to_number(record.text(field, "0")) != 0:
                self._fields[reason][field] = None
                self._origins[reason][record.origin] = None

    def notes(self) -> list[Note]:
        notes = []
        for reason, fields in self._fields.items():
            cause = f"The sequence data in {listing(fields)} are not used, because {reason.text}"
            origins = list(self._origins[reason])
            notes += lines_note(cause, origins, reason.warns, reason.substitutes)
        return notes
