"""A transformer's zero-sequence paths, from its connection code."""

from dataclasses import replace
from typing import Literal

from cases.network import Branch, Case
from cases.problems import Note
from cases.readers.psse.fields import Record
from cases.readers.psse.seq_unused import Reason, UnusedValues
from cases.sequence import LegSequence

_Path = Literal["through", "ground at from", "ground at to", "open"]

# Version 35 writes the two-winding codes as 11 to 14.
_SERIES, _GROUND_AT_1, _GROUND_AT_2, _NO_PATH = 1, 2, 3, 4
# A digit for each winding: grounded wye, delta (to ground from the star point), or no path.
_LEG_PATHS: dict[str, _Path] = {"1": "through", "3": "ground at to", "4": "open"}
_THREE_WINDING_CODES = {2: 113, 3: 313, 4: 333, 6: 111}
_WINDING_BASE, _OHMS = 2, 3
_OPEN = Reason("a transformer with CC = 4 has no zero-sequence path")
_ONE_LEAKAGE = Reason("this two-winding connection has only one leakage impedance", warns=True)
_NO_NEUTRAL = Reason("the connection code gives that winding no neutral", substitutes=True)
_NO_SHARED_NEUTRAL = Reason("a neutral that windings share is not modelled", substitutes=True)


def transformer_legs(
    case: Case, name: str, record: Record, notes: list[Note], unused: UnusedValues
) -> list[LegSequence] | None:
    """The zero-sequence path of each leg, or None if the connection code is not implemented."""
    code = record.integer("CC", _NO_PATH)
    if record.integer("K", 0):
        digits = str(_THREE_WINDING_CODES.get(code, code))
        if legs := _three_winding(case, name, record, digits, notes):
            unused.add(record, "RNUTRL XNUTRL", _NO_SHARED_NEUTRAL)
        return legs
    code -= 10 if code > 10 else 0
    if code not in (_SERIES, _GROUND_AT_1, _GROUND_AT_2, _NO_PATH) or record.pair("RG3", "XG3"):
        return None  # in a two-winding record, RG3 and XG3 stand for a neutral that both share
    swaps = code == _GROUND_AT_2 and _grounds_second_with_first(record)
    _name_unused(record, code, swaps, unused)
    if swaps:
        record = _with_groundings_swapped(name, record, notes)
    (branch,) = (case.branches[leg] for leg in case.legs[name])
    return [_two_winding(case, branch, record, code)]


def _grounds_second_with_first(record: Record) -> bool:
    """The old layout gives the grounded winding's impedance first, whichever winding that is.

    Later versions still do so under code 3, but not under code 13.
    """
    if "CZ0" not in record.values:
        return True
    has_only_first = bool(record.pair("RG1", "XG1")) and not record.pair("RG2", "XG2")
    return has_only_first and record.integer("CC") == _GROUND_AT_2


def _with_groundings_swapped(name: str, record: Record, notes: list[Note]) -> Record:
    if "CZ0" in record.values:
        text = f"RG1 and XG1 of {name} (CC = 3) are taken to ground winding 2, its only neutral."
        notes.append(Note(text, origin=record.origin))
    pairs = (("RG1", "RG2"), ("XG1", "XG2"), ("RG2", "RG1"), ("XG2", "XG1"))
    return replace(record, values={**record.values, **{a: record.text(b) for a, b in pairs}})


def _name_unused(record: Record, code: int, swaps: bool, unused: UnusedValues) -> None:
    others = "R02 X02 R03 X03 RNUTRL XNUTRL"
    if code == _NO_PATH:
        unused.add(record, f"RG1 XG1 R01 X01 RG2 XG2 {others}", _OPEN)
        return
    unused.add(record, others, _ONE_LEAKAGE)
    if code != _SERIES:
        unused.add(record, "RG2 XG2" if code == _GROUND_AT_1 or swaps else "RG1 XG1", _NO_NEUTRAL)


def _two_winding(case: Case, branch: Branch, record: Record, code: int) -> LegSequence:
    to_system = case.base_mva / (branch.winding_mva or case.base_mva)
    on_winding_base = record.code("CZ0", range(1, 3)) == _WINDING_BASE
    leakage_pu = record.pair("R01", "X01") * (to_system if on_winding_base else 1)
    z0_pu = leakage_pu * branch.to_ratio**2 or branch.z_pu
    first, second = (_grounding(case, record, k, to_system) for k in (1, 2))
    if code in (_SERIES, _NO_PATH):
        return LegSequence("through" if code == _SERIES else "open", z0_pu + 3 * (first + second))
    at_from = (branch.from_bus == abs(record.integer("I"))) == (code == _GROUND_AT_1)
    z0_pu += 3 * (first if code == _GROUND_AT_1 else second)
    return LegSequence("ground at from" if at_from else "ground at to", z0_pu)


def _three_winding(
    case: Case, name: str, record: Record, digits: str, notes: list[Note]
) -> list[LegSequence] | None:
    on_system_base = record.code("CZ0", range(1, 3)) == 1 and record.code("CZG", range(1, 4)) != 2
    if len(digits) != 3 or set(digits) - set(_LEG_PATHS) or not on_system_base:
        return None
    legs, groundings_pu = [], _star_groundings(case, name, record, digits, notes)
    for branch in (case.branches[leg] for leg in case.legs[name]):
        k = [abs(record.integer(end)) for end in "IJK"].index(branch.from_bus)
        z0_pu = record.pair(f"R0{k + 1}", f"X0{k + 1}") or branch.z_pu
        legs.append(LegSequence(_LEG_PATHS[digits[k]], z0_pu + 3 * groundings_pu[k]))
    return legs


def _star_groundings(
    case: Case, name: str, record: Record, digits: str, notes: list[Note]
) -> list[complex]:
    """The grounding impedance in each leg of a three-winding transformer's star."""
    given_pu = [_grounding(case, record, winding, 1) for winding in (1, 2, 3)]
    used_pu = [z_pu if digit == "1" else 0j for z_pu, digit in zip(given_pu, digits, strict=True)]
    is_lost = [used != given for used, given in zip(used_pu, given_pu, strict=True)]
    if "CZ0" not in record.values and given_pu[0] and "3" in digits:
        # The old layout has one ZG, which PSS/E puts in the first leg that goes to ground.
        used_pu[0], is_lost[0] = 0j, False
        grounded = digits.index("3")
        used_pu[grounded] = given_pu[0]
        winding = f"winding {grounded + 1}, the first whose connection code has a path to ground"
        text = f"The grounding impedance of {name} is put in {winding}."
        notes.append(Note(text, origin=record.origin))
    if any(is_lost):
        text = f"{name} has a grounding impedance on a winding with no neutral, which is not used."
        notes.append(Note(text, substitutes=True, origin=record.origin))
    return used_pu


def _grounding(case: Case, record: Record, winding: int, to_system: float) -> complex:
    z, units = record.pair(f"RG{winding}", f"XG{winding}"), record.code("CZG", range(1, 4))
    if not z or units != _OHMS:
        return z * (to_system if units == _WINDING_BASE else 1)
    if (bus := abs(record.integer("IJK"[winding - 1]))) in case.dead_buses:
        return 0j  # that winding is out of service
    if not (kv := case.find_bus(bus, record.origin).base_kv):
        raise record.error("a grounding impedance in ohms needs the bus's base kV")
    return z * case.base_mva / kv**2
