"""How reports write numbers and names."""

import math
import re

from engine.results import Index

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
# How a field's name ends, and the unit that its heading gets. Times carry their unit in the cell.
_UNIT = re.compile(r"(?:_(mwh|mw|mvar|kv|pu|deg|h|d)|_s)?(_per_year)?$")
_ACRONYMS = (
    "CCT CCTs LOTS PDLC EDPNS EDENS PNDLC NEPNS EENNS LOLP LOLE LOLF EDNS EENS MW MWh Mvar kV"
)
_WORDS = {word.lower(): word for word in _ACRONYMS.split()} | {"vm": "voltage", "va": "angle"}


def heading_of(field: str) -> str:
    """The heading for a result's field: "lowest_vm_pu" gives "Lowest voltage, pu"."""
    name, unit, yearly, _ = _UNIT.split(field.rpartition(".")[2], maxsplit=1)
    text = " ".join(_WORDS.get(word, word) for word in name.split("_"))
    text += f", {_WORDS.get(unit, unit)}" if unit else ""
    return text[0].upper() + text[1:] + ("/yr" if yearly else "")


def printable(text: str) -> str:
    return _CONTROL_CHARACTERS.sub("?", text)


def figure(value: float) -> str:
    """Writes three significant digits, and never an exponent for a large value."""
    if abs(value) < 1e-3:
        return f"{value:.2g}"
    return f"{value:,.{max(2 - math.floor(math.log10(abs(value))), 0)}f}"


def with_error(index: Index) -> str:
    error = f" ± {figure(index.std_error)}" if index.std_error else ""
    return figure(index.value) + error


def in_ms(time_s: float) -> str:
    return f"{1000 * time_s:g} ms"


def cct_in_words(status: str, stable_s: float | None) -> str:
    """A fault that is unstable however soon it is cleared has a CCT of 0 ms."""
    if stable_s is None:
        return "failed" if status == "failed" else "0 ms"
    return f"> {in_ms(stable_s)}" if status == "always_stable" else in_ms(stable_s)


def cct_ms(status: str, stable_s: float | None) -> float | None:
    """The CCT as a number, or None if the search failed or found the fault always stable."""
    return 1000 * (stable_s or 0.0) if status in ("found", "always_unstable") else None


def bound_in_words(bound_mwh_per_year: float) -> str:
    if not bound_mwh_per_year:
        return "Every event was assessed."
    return f"Unassessed events could add at most {figure(bound_mwh_per_year)} MWh a year."
