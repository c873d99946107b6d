"""Cuts MATLAB text into statements, and each statement into tokens."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple, cast

from cases.problems import Origin, bad_input

Kind = Literal["number", "name", "text", "sign", "row"]

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<comment>[%\#].*) | (?P<continued>\.\.\..*)
      | (?P<number>(?:\d+(?:\.(?![*/^']|\.\.)\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?)
      | (?P<name>[A-Za-z]\w*)
      | (?P<transpose>(?<=[\w)\]}'])\.?')
      | (?P<text>'(?:[^']|'')*'|"(?:[^"]|"")*")
      | (?P<sign>[=~!<>]=|&&|\|\||\.[*/^]|\S)
    )""",
    re.VERBOSE | re.ASCII,
)
_PLAIN_ROW = re.compile(r"([-+\d.eE \t,]+)(?:;\s*)?(?:%.*)?", re.ASCII)
CLOSING = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    kind: Kind
    text: str
    line: int
    spaced: bool = True  # a blank comes before it, which inside brackets can start an element
    numbers: tuple[float, ...] = ()  # a whole row of a table is one token, for speed


def split_statements(text: str, file: str) -> Iterator[list[Token]]:
    statement: list[Token] = []
    opened: list[Token] = []
    for number, line in _code_lines(text.replace("\u2212", "-"), file):
        starts_row = bool(opened) and statement[-1].text in ("[", ";")
        for token in (starts_row and _plain_row(line, number)) or _tokens(line, number):
            if token.text in (";", ",") and not opened:
                if statement:
                    yield statement
                statement = []
            else:
                _match_brackets(token, opened, file)
                statement.append(token)
    if opened:
        cause = f"this '{opened[0].text}' is never closed: is the file cut short?"
        raise bad_input(cause, Origin(file, opened[0].line))
    if statement:
        yield statement


def _code_lines(text: str, file: str) -> Iterator[tuple[int, str]]:
    """The lines outside block comments, which may nest."""
    blocks: list[int] = []
    for number, line in enumerate(text.split("\n"), 1):
        bare = line.strip()
        if bare in ("%{", "#{"):
            blocks.append(number)
        elif blocks and bare in ("%}", "#}"):
            blocks.pop()
        elif not blocks and not bare.startswith(("%", "#")):
            yield number, bare
    if blocks:
        cause = "this block comment is never closed, so it would hide the rest of the file"
        raise bad_input(cause, Origin(file, blocks[0]))


def _plain_row(line: str, number: int) -> list[Token]:
    """If the line holds only plain numbers, returns one token for the row and a semicolon."""
    if not (found := _PLAIN_ROW.fullmatch(line)):
        return []
    try:
        numbers = tuple(map(float, found[1].replace(",", " ").split()))
    except ValueError:
        return []
    return [Token("row", "", number, numbers=numbers), Token("sign", ";", number)]


def _tokens(line: str, number: int) -> Iterator[Token]:
    """The end of a line acts as a semicolon, unless the line is continued."""
    for found in _TOKEN.finditer(line):
        kind = found.lastgroup or ""
        if kind == "continued":
            return
        if kind != "comment":
            spaced = found.start(kind) > found.start() or not found.start()
            as_kind = "sign" if kind == "transpose" else cast(Kind, kind)
            yield Token(as_kind, found[kind], number, spaced)
    yield Token("sign", ";", number)


def _match_brackets(token: Token, opened: list[Token], file: str) -> None:
    if (sign := token.text) in CLOSING:
        opened.append(token)
    elif sign in CLOSING.values() and not (opened and CLOSING[opened.pop().text] == sign):
        raise bad_input(f"this '{token.text}' matches no open bracket", Origin(file, token.line))
