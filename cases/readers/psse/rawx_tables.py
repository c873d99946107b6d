"""The tables of a RAWX file, with their fields in the order that RAW 35 writes them."""


def _each(pattern: str, count: int) -> str:
    return " ".join(pattern.replace("#", str(k)) for k in range(1, count + 1))


def _at_end(fields: str, suffix: str) -> str:
    return " ".join(field + suffix for field in fields.split())


_OWNERS, _RATES = _each("o# f#", 4), _each("rate#", 12)
_CONVERTER = "ip nb anmx anmn rc xc ebas tr tap tmx tmn stp ic nd if it id xcap"
_VSC = "ibus type mode dcset acset aloss bloss minloss smax imax pwf maxq minq vsreg nreg rmpct"


def _winding(k: int) -> str:
    controls = _at_end("cod cont node rma rmi vma vmi ntp tab cr cx cnxa", str(k))
    return f"windv{k} nomv{k} ang{k} {_each(f'wdg{k}rate#', 12)} {controls}"


# For each table, the fields of each line of its RAW record.
LINES = {
    "caseid": ["ic sbase rev xfrrat nxfrat basfrq title1 title2"],
    "bus": ["ibus name baskv ide area zone owner vm va nvhi nvlo evhi evlo"],
    "load": [
        "ibus loadid stat area zone pl ql ip iq yp yq owner scale intrpt dgenp dgenq dgenm loadtype"
    ],
    "fixshunt": ["ibus shntid stat gl bl"],
    "generator": [
        "ibus machid pg qg qt qb vs ireg nreg mbase zr zx rt xt gtap stat rmpct pt pb baslod"
        f" {_OWNERS} wmod wpf droopname"
    ],
    "acline": [f"ibus jbus ckt rpu xpu bpu name {_RATES} gi bi gj bj stat met len {_OWNERS} bp"],
    "sysswd": [f"ibus jbus ckt xpu {_RATES} stat nstat met stype name rsetnam"],
    "swdratset": [f"rsetnam desc {_RATES}"],
    "swdratnam": ["irate rnam rtyp unit desc"],
    "voltagedroop": ["name status regbus qdb qmin qmax vdblow vdbhigh vlow vhigh"],
    "transformer": [
        f"ibus jbus kbus ckt cw cz cm mag1 mag2 nmet name stat {_OWNERS} vecgrp zcod",
        "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1 vmstar anstar",
        *map(_winding, (1, 2, 3)),
    ],
    "twotermdc": [
        "name mdc rdc setvl vschd vcmod rcomp delti met dcvmin cccitmx cccacc",
        *(_at_end(_CONVERTER, end) for end in "ri"),
    ],
    "vscdc": [f"name mdc rdc {_OWNERS}", *(_at_end(_VSC, end) for end in "12")],
    "impcor": ["tap refact imfact"],
    "ntermdc": ["name nconv ndcbs ndcln mdc vconv vcmod vconvn"],
    "ntermdcconv": ["ib n angmx angmn rc xc ebas tr tap tpmx tpmn tstp setvl dcpf marg cnvcod"],
    "ntermdcbus": ["idc ib area zone dcname idc2 rgrnd owner"],
    "ntermdclink": ["idc jdc dcckt met rdc ldc"],
    "msline": [f"ibus jbus mslid met {_each('dum#', 9)}"],
    "facts": [
        "name ibus jbus mode pdes qdes vset shmx trmx vtmn vtmx vsmx imx linx rmpct owner"
        " set1 set2 vsref fcreg nreg mname"
    ],
    "swshunt": [
        "ibus shntid modsw adjm stat vswhi vswlo swreg nreg rmpct rmidnt binit"
        f" {_each('s# n# b#', 8)}"
    ],
    "indmach": [
        "ibus imid stat scode dcode area zone owner tcode bcode mbase ratekv pcode pset hconst"
        " aconst bconst dconst econst ra xa xm r1 x1 r2 x2 x3 e1 se1 e2 se2 ia1 ia2 xamult"
    ],
    "sub": ["isub name lati long srg"],
    "subnode": ["inode name ibus stat vm va"],
    "subswd": ["inode jnode swdid name type stat nstat xpu rate1 rate2 rate3 rsetnam"],
    "subterm": ["ibus inode type jbus kbus eqid"],
}
# The tables in which each row is one record, and their RAW sections.
SECTIONS = {
    "bus": "bus", "load": "load", "fixshunt": "fixed shunt", "generator": "generator",
    "acline": "branch", "sysswd": "switching device", "transformer": "transformer",
    "twotermdc": "two-terminal DC", "vscdc": "VSC DC", "msline": "multi-section line",
    "facts": "FACTS", "swshunt": "switched shunt", "indmach": "induction machine",
    "swdratset": "rating set", "swdratnam": "rating unit", "voltagedroop": "voltage droop",
}  # fmt: skip
# Other spellings that PSS/E's editions use.
ALIASES = {
    "load": {"dgenf": "dgenm"},
    "acline": {"bypass": "bp"},
    "swdratset": {"name": "rsetnam", "description": "desc"},
    "swshunt": {"swrem": "swreg"},
    "ntermdcconv": {"nbrdg": "n"},
    "indmach": {"sc": "scode", "dc": "dcode", "tc": "tcode", "bc": "bcode"},
}
# Fields that only label a row, or tie it to a row of another table.
LABELS = {"name", "isub", "itable"}
# Solver settings, names and interfaces, which a RAW file's reader does not use either.
NOT_NETWORK = {
    "general", "gauss", "newton", "adjust", "tysl", "solver", "rating", "area", "zone", "owner",
    "iatrans", "iatransfer", "loadtype", "swdrating", "interface", "itfelmt",
}  # fmt: skip
