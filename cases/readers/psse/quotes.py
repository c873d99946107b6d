"""Finds the tokens of a line whose quoted names may hold apostrophes."""

import re

_OTHER_TOKENS = r""""[^"]*"|[,/'"]|[^\s,/'"]+"""
PLAIN_TOKEN = re.compile(rf"'[^']*'|{_OTHER_TOKENS}")
# Every quoted field stands apart from its neighbours, so no quote can be an apostrophe.
_STANDS_APART = re.compile(
    r"""(?:[^'"/]*+(?<![^\s,])(?:'[^']*'|"[^"]*")(?![^\s,/]))*+[^'"/]*+(?:/|$)"""
)
_INSIDE = r"(?:[^']|(?<=[^\s,])')*?"  # a quote within a word may be an apostrophe
# A name between commas goes on to the last quote before the second comma.
_BETWEEN_COMMAS = r"(?:(?<=,)|(?<=, ))'[^',]*(?:'(?:[^',/]|(?<!\s)')*?)??'(?=\s*(?:[,/]|$))"
# Any other name ends at a quote that a separator and the next field, or a comment, follow.
_BEFORE_SEPARATOR = rf"""'{_INSIDE}'(?=\s*(?:[,/]|$)|\s+(?:[-+.\d"]|'[^'/]*'))"""
_BEFORE_ANY_FIELD = rf"""'{_INSIDE}'(?=\s*(?:[-+.,/\d]|$)|\s+['"])"""
_WITH_APOSTROPHES = (
    re.compile(f"{_BETWEEN_COMMAS}|{_BEFORE_SEPARATOR}|{_OTHER_TOKENS}"),
    re.compile(f"{_BEFORE_ANY_FIELD}|{_OTHER_TOKENS}"),
)
_TYPOGRAPHIC = str.maketrans("\u2018\u2019\u201c\u201d\u2212", "''\"\"-")


def plain_quotes(text: str) -> str:
    """Replaces typographic quotes by plain ones, unless the line already has plain quotes."""
    return text if text.isascii() or "'" in text else text.translate(_TYPOGRAPHIC)


def token_patterns(text: str) -> tuple[re.Pattern[str], ...]:
    """The patterns by which this line could be split, with the likeliest first."""
    return (PLAIN_TOKEN,) if _STANDS_APART.match(text) else (*_WITH_APOSTROPHES, PLAIN_TOKEN)


def unquoted(token: str) -> str:
    """Fortran writes an apostrophe twice when it is inside single quotes."""
    return (token[1:-1].replace("''", "'") if token[0] == "'" else token[1:-1]).strip()
