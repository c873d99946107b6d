"""The sections of a RAW file and their fields, version by version, under PSS/E's own names.

A layout stops at the last field that is used. Each version lists what changed since the one before.
"""

from dataclasses import dataclass

from cases.readers.psse.device_layouts import DEVICE_LAYOUTS


@dataclass(frozen=True)
class Format:
    version: int
    sections: tuple[str, ...]
    layouts: dict[str, str]


_TAIL = ("multi-terminal DC", "multi-section line", "zone", "inter-area transfer", "owner", "FACTS")
_FROM_31 = (
    "transformer", "area", "two-terminal DC", "VSC DC", "impedance correction", *_TAIL,
    "switched shunt", "GNE", "induction machine",
)  # fmt: skip
_SECTIONS = {
    23: ("bus", "generator", "branch", "transformer adjustment", "area", "two-terminal DC",
         "switched shunt", "impedance correction", *_TAIL),
    29: ("bus", "load", "generator", "branch", "transformer", "area", "two-terminal DC", "VSC DC",
         "switched shunt", "impedance correction", *_TAIL),
    31: ("bus", "load", "fixed shunt", "generator", "branch", *_FROM_31),
    34: ("bus", "load", "fixed shunt", "generator", "branch", "switching device", *_FROM_31,
         "substation"),
    36: ("bus", "load", "fixed shunt", "voltage droop", "generator", "rating set", "branch",
         "switching device", *_FROM_31, "substation"),
}  # fmt: skip

_RATES = " ".join(f"RATE{k}" for k in range(1, 13))
_OWNERS = "O1 F1 O2 F2 O3 F3 O4 F4"
_MACHINE = "MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB"
SWITCH_WITH_RATINGS = f"I J CKT X {_RATES} STAT"
SWITCH_WITH_RATING_SET = "I J CKT X RATINGSET STAT"
RATING_SET = "NAME DESCRIPTION RATE1"
_LAYOUTS = {
    23: {
        "bus": "I IDE PL QL GL BL AREA VM VA NAME BASKV ZONE",
        "generator": f"I ID PG QG QT QB VS IREG {_MACHINE} {_OWNERS} WMOD WPF",
        "branch": "I J CKT R X B RATE1 RATE2 RATE3 RATIO ANGLE GI BI GJ BJ STAT",
        "transformer adjustment": "I J CKT ICONT RMA RMI VMA VMI STEP TAB",
        "switched shunt": "I MODSW VSWHI VSWLO SWREM BINIT",
        "multi-section line": "I J ID DUM1 DUM2 DUM3 DUM4 DUM5 DUM6 DUM7 DUM8 DUM9",
    },
    29: {
        "bus": "I NAME BASKV IDE GL BL AREA ZONE VM VA",
        "load": "I ID STAT AREA ZONE PL QL IP IQ YP YQ",
        "branch": "I J CKT R X B RATE1 RATE2 RATE3 GI BI GJ BJ STAT LEN",
        "transformer": f"I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT {_OWNERS} VECGRP ZCOD",
        "impedances": "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1 VMSTAR ANSTAR",
        "winding": "WINDV NOMV ANG RATE1 RATE2 RATE3 COD CONT RMA RMI VMA VMI NTP TAB",
        "switched shunt": "I MODSW VSWHI VSWLO SWREM RMIDNT BINIT",
    },
    30: {"switched shunt": "I MODSW VSWHI VSWLO SWREM RMPCT RMIDNT BINIT"},
    31: {
        "bus": "I NAME BASKV IDE AREA ZONE OWNER VM VA",
        "fixed shunt": "I ID STAT GL BL",
        "branch": "I J CKT R X B RATE1 RATE2 RATE3 GI BI GJ BJ STAT MET LEN",
        "multi-section line": "I J ID MET DUM1 DUM2 DUM3 DUM4 DUM5 DUM6 DUM7 DUM8 DUM9",
    },
    32: {
        "load": "I ID STAT AREA ZONE PL QL IP IQ YP YQ OWNER SCALE",
        "switched shunt": "I MODSW ADJM STAT VSWHI VSWLO SWREM RMPCT RMIDNT BINIT",
    },
    33: {},
    34: {
        "load": "I ID STAT AREA ZONE PL QL IP IQ YP YQ OWNER SCALE INTRPT DGENP DGENQ DGENF",
        "branch": f"I J CKT R X B NAME {_RATES} GI BI GJ BJ STAT MET LEN",
        "switching device": SWITCH_WITH_RATINGS,
        "substation node": "NI NAME I STATUS",
        "substation switching device": "NI NJ CKT NAME TYPE STATUS NSTAT X RATE1",
        "substation terminal": "I NI TYPE A B C",  # the last three depend on the type
        "winding": f"WINDV NOMV ANG {_RATES} COD CONT RMA RMI VMA VMI NTP TAB",
    },
    35: {
        "generator": f"I ID PG QG QT QB VS IREG NREG {_MACHINE} BASLOD {_OWNERS} WMOD WPF",
        "winding": f"WINDV NOMV ANG {_RATES} COD CONT NOD RMA RMI VMA VMI NTP TAB",
        "switched shunt": "I ID MODSW ADJM STAT VSWHI VSWLO SWREM NREG RMPCT RMIDNT BINIT",
    },
    36: {"switching device": SWITCH_WITH_RATING_SET, "rating set": RATING_SET},
}
VERSIONS = tuple(_LAYOUTS)


def raw_format(version: int) -> Format:
    layouts: dict[str, str] = {}
    for since, changes in (*_LAYOUTS.items(), *DEVICE_LAYOUTS.items()):
        if since <= version:
            layouts |= changes
    return Format(version, _SECTIONS[max(v for v in _SECTIONS if v <= version)], layouts)
