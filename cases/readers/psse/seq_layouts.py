"""The sections of a sequence data file and their fields, under PSS/E's own names."""

from cases.readers.psse.fields import Line, to_number

_SWITCHED_SHUNT_ID_SINCE = 35
BLOCKS = "BZ1 BZ2 BZ3 BZ4 BZ5 BZ6 BZ7 BZ8"
_BRANCHES = {
    "line": "I J CKT RLINZ XLINZ BCHZ GI BI GJ BJ IPR SCTYP",
    "mutual": "I J CKT K L CKT2 RM XM BIJ1 BIJ2 BKL1 BKL2",
}
_SHUNTS = {"switched shunt": f"I {BLOCKS}", "fixed shunt": "I ID GSZERO BSZERO"}
_FROM_33 = {
    "generator": "I ID ZRPOS ZXPPDV ZXPDV ZXSDV ZRNEG ZXNEG ZR0 ZX0 CZG ZRG ZXG REFDEG",
    "load": "I ID PNEG QNEG GRDFLG PZERO QZERO",
    **_BRANCHES,
    "transformer": "I J K CKT CZ0 CZG CC RG1 XG1 R01 X01 RG2 XG2 R02 X02 RG3 XG3 R03 X03"
    " RNUTRL XNUTRL",
    **_SHUNTS,
}
_UP_TO_32 = {
    "positive generator": "I ID ZRPOS ZXPOS",
    "negative generator": "I ID ZRNEG ZXNEG",
    "zero generator": "I ID ZR0 ZX0",
    "negative load": "I GNEG BNEG",
    "zero load": "I GZERO BZERO",
    **_BRANCHES,
    "transformer": "I J K CKT CC RG1 XG1 R01 X01 R02 X02 R03 X03 RG2 XG2",
    **_SHUNTS,
}


def seq_layouts(version: int) -> dict[str, str]:
    """The fields of each section, with the sections in the order of the file."""
    return _FROM_33 if version >= 33 else _UP_TO_32


def layout_of(line: Line, section: str, version: int) -> str:
    layout = seq_layouts(version)[section]
    if section == "switched shunt" and _has_identifier(line, version):
        return layout.replace("I ", "I ID ", 1)
    return layout


def _has_identifier(switched_shunt: Line, version: int) -> bool:
    """Without quotes, a whole number is an identifier only in the versions that have one."""
    second = "".join(switched_shunt.fields[1:2])
    if 1 in switched_shunt.quoted or (second and to_number(second) is None):
        return True
    return version >= _SWITCHED_SHUNT_ID_SINCE and (second.isdigit() or not second)
