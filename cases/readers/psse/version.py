"""Works out the version of a RAW file whose header does not give it."""

import re
from collections.abc import Sequence
from itertools import groupby

from cases.problems import bad_input
from cases.readers.psse.fields import Line, to_number

_IN_COMMENT = re.compile(
    r"PSS\W*(?:R|TM)?\W*E[\s_-]*(?:V|REV|VERSION)?\.?\s*(\d\d)\b", re.IGNORECASE
)


def version_in_comment(header: Line) -> int | None:
    found = _IN_COMMENT.search(header.comment or "")
    return int(found.group(1)) if found else None


def version_from_shape(body: Sequence[Line]) -> int:
    """Infers the version from the records. Of two versions that read alike, it returns either."""
    if not body[0].fields[0].isdigit() or body[0].fields == ["0"]:  # system-wide data
        return _from_34(body)
    first, bus = body[0], body[0].fields
    if len(bus) > 9 and not _is_name(first, 1) and (_is_name(first, 9) or len(bus) == 12):
        return 23
    if len(bus) in (10, 11):
        _refuse_24_to_28(body)
        shunts = [line for line in _section(body, 8) if len(line.fields) > 6]
        return 29 if any(_is_name(line, 5) for line in shunts) else 30
    if len(bus) not in (9, 13):
        advice = "give it as the header's third field"
        raise bad_input(f"the RAW version cannot be told from this record: {advice}", first.origin)
    if any(len(line.fields) > 20 and _is_name(line, 6) for line in _section(body, 4)):
        return _from_34(body)
    # Version 32 put two whole numbers before a switched shunt's voltage band.
    return 31 if any("." in "".join(line.fields[2:3]) for line in _section(body, 16)) else 33


def _refuse_24_to_28(body: Sequence[Line]) -> None:
    """Versions 24 to 28 have the bus records of version 29, but their later sections differ."""
    if sign := _tap_on_branch(body):
        versions, shape = "24 to 26", "whose transformers are among the branches"
    elif sign := _shunt_in_place_of_vsc(body):
        versions, shape = "27 or 28", "which has no section of VSC lines"
    else:
        return
    cause = f"this record is in the layout of RAW version {versions}, {shape}"
    advice = "save the case as version 29 or later"
    raise bad_input(f"{cause}. That version is not read: {advice}", sign.origin)


def _tap_on_branch(body: Sequence[Line]) -> Line | None:
    """A ratio and an angle put a branch's status two fields later than version 29 has it."""
    branches = _section(body, 3)
    if branches and all(len(b.fields) > 15 and not to_number(b.fields[13]) for b in branches):
        return next((branch for branch in branches if branch.fields[15] == "1"), None)
    # A transformer adjustment has its circuit where later versions have a third bus.
    return next((line for line in _section(body, 4)[:1] if line.quoted[:1] == (2,)), None)


def _shunt_in_place_of_vsc(body: Sequence[Line]) -> Line | None:
    """A switched shunt starts with a bus, and has a voltage where a VSC line has its owner."""
    first = next(iter(_section(body, 7)), None)
    is_shunt = first and not _is_name(first, 0) and "." in "".join(first.fields[3:4])
    return first if is_shunt else None


def _from_34(body: Sequence[Line]) -> int:
    starts = (k for k, line in enumerate(body) if line.fields[0].isdigit() and line.fields != ["0"])
    body = body[next(starts, 0) :]
    # Version 36 put droop controls, which start with a name, where the machines were.
    if all(_is_name(line, 0) for line in _section(body, 3)) and _section(body, 4):
        return 36
    # Version 35 put a node's number, a whole one, where MBASE was.
    machines = [line.fields for line in _section(body, 3) if len(line.fields) > 9]
    has_node = all(f[8].isdigit() and (to_number(f[9]) or 0) > 1 for f in machines)
    return 35 if machines and has_node else 34


def _is_name(line: Line, position: int) -> bool:
    """A name may be all digits, and then only its quotes show what it is."""
    return position in line.quoted or to_number(line.fields[position]) is None


def _section(body: Sequence[Line], index: int) -> list[Line]:
    ends = 0
    for is_end, lines in groupby(body, lambda line: line.fields == ["0"]):
        if is_end:
            ends += len(list(lines))
        elif ends == index:
            return list(lines)
    return []
