"""One grid as RAW 35, RAW 36 and RAWX."""

import json
from dataclasses import replace

import pytest

import gridrisk
from cases.opening import open_case
from cases.readers.psse.fields import to_number
from cases.readers.psse.rawx import split_rawx
from cases.readers.psse.sections import split_raw
from tests.support import problems_of, two_bus_raw, write

RATES = "250" + ",0" * 11
CONVERTER = "2,90,5,0,3,230,1,1"


def raw_text(version, stated=True, bypass="", droop=""):
    def new(text, old=""):
        return text if version == 36 else old

    sections = [
        "GENERAL, THRSHZ=0.0001",
        "1,'A',230,3,1,1,1,1,0; 2,'B',230,1; 3,'C',20,1; 4,'D',230,1",
        "2,'1',1,1,1,50,10,0,0,0,0,1,1,0,0,0,0,''" + new(",'MILL'"),
        "2,'1',1,0,5" + new(",'BANK'"),
        *new([droop], []),
        "1,'G',50,0,99,-99,1.02,0,0,120,0,0.25",
        *new([f"'SET','A SET',{RATES}"], []),
        f"1,2,'1',0.01,0.1,0.02,'LINE',{RATES},0,0,0,0,1,{bypass}1,40.0,1,1.0",
        ";".join(f"2,4,'{k}',0.0001,{new(repr('SET'), RATES)},{k},1,1,2,'S'" for k in (0, 1)),
        "1,2,3,'T'; 0,0.1,100,0,0.2,100,0,0.25,100;"
        f"1.05,0,0,{RATES},0,0,0,1.1,0.9,1.1,0.9,33,1; 1; 0.98",
        "",
        f"'DC',1,10,20,500; 1,{CONVERTER}; 2,{CONVERTER}",
        "",
        "1, 0.9,0.8,0, 1.1,1.2,0",
        *[""] * 6,
        "3,'1',1,0,1,1.05,0.95,0,0,100,'',12" + new(",'CAP'") + ",1,1,12",
        "",
        "2,'M',1,1,2,1,1,1," + new("'PUMP',") + "1,1,10,0,2,7.5",
        *new(["'RES','HOMES'", "", ""], []),
        "1,'S'; 1,'N1',1,1; 2,'N2',1,1; 0; 1,2,'1','B',2,1; 0; 1,1,'M','G'; 1,2,'B',2,'1'; 0",
    ]
    lines = [line for section in sections for line in (*filter(None, section.split(";")), "0")]
    return "\n".join([f"0, 200, {version if stated else ''}, 0, 0, 50", "", "", *lines, "Q"])


def table(fields, *rows):
    return {"fields": fields.split(), "data": list(rows)}


def rawx_tables():
    converter = "ip# nb# anmx# anmn# rc# xc# ebas# tr# tap#"
    values = json.loads(f"[{CONVERTER}]")
    return {
        "caseid": {"fields": ["rev", "basfrq", "sbase"], "data": [35, 50, 200]},
        "bus": table("ibus ide baskv", [1, 3, 230], [2, 1, 230], [3, None, 20], [4, 1, 230]),
        "load": table("ql pl ibus", [10, 50, 2]),
        "fixshunt": table("ibus bl", [2, 5]),
        "generator": table(
            "ibus machid pg qt qb vs mbase zx", [1, "G ", 50, 99, -99, 1.02, 120, 0.25]
        ),
        "acline": table("ibus jbus rpu xpu bpu rate1 len", [1, 2, 0.01, 0.1, 0.02, 250, 40]),
        "sysswd": table(
            "ibus jbus ckt xpu stat rate1", [2, 4, "0", 1e-4, 0, 250], [2, 4, "1", 1e-4, 1, 250]
        ),
        "transformer": table(
            "ibus jbus kbus ckt x1_2 x2_3 x3_1 windv1 wdg1rate1 tab1 windv3",
            [1, 2, 3, "T", 0.1, 0.2, 0.25, 1.05, 250, 1, 0.98],
        ),
        "twotermdc": table(
            f"name mdc rdc setvl vschd {converter.replace('#', 'r')} {converter.replace('#', 'i')}",
            ["DC", 1, 10, 20, 500, 1, *values, 2, *values],
        ),
        "impcor": table("itable tap refact", [1, 0.9, 0.8], [1, 1.1, 1.2]),
        "swshunt": table("ibus binit", [3, 12]),
        "indmach": table("ibus imid pcode pset", [2, "M", 2, 7.5]),
        "sub": table("isub", [1]),
        "subnode": table("isub inode ibus", [1, 1, 1], [1, 2, 1]),
        "subswd": table("isub inode jnode type", [1, 1, 2, 2]),
        "subterm": table(
            "isub inode type eqid ibus jbus", [1, 1, "M", "G", 1, None], [1, 2, "B", "1", 1, 2]
        ),
    }


def write_rawx(indent=None, **changes):
    return write("case.rawx", json.dumps({"network": rawx_tables() | changes}, indent=indent))


def network(name):
    """With the labels that a comparison of cases leaves out."""
    case = open_case(str(name)).case
    stations = [replace(station, origin=None) for station in case.stations]
    return case, [(branch.rating_mva, branch.length) for branch in case.branches], stations


@pytest.fixture
def plain():
    case, labels, stations = found = network(write("plain.raw", raw_text(35)))
    assert (len(case.branches), labels[0], len(stations)) == (5, (250, 40), 1)
    assert case.loads[-1].power_mva.real == 7.5
    return found


@pytest.mark.parametrize("edition", [{}, {"stated": False}, {"bypass": "0,"}])
def test_raw_36(plain, edition):
    assert network(write("case.raw", raw_text(36, **edition))) == plain


@pytest.mark.parametrize(
    ("edition", "told"), [({"droop": "'D1',1,2"}, "droop"), ({"bypass": "1,"}, "bypass")]
)
def test_what_version_36_adds_is_reported(edition, told):
    notes = open_case(write("case.raw", raw_text(36, **edition))).case.notes
    assert any(note.substitutes and told in note.text for note in notes)


@pytest.mark.parametrize("indent", [None, 1])
def test_rawx(plain, indent):
    assert network(write_rawx(indent)) == plain


@pytest.mark.parametrize("name", ["", "PUMP,", "'12',", ","])
def test_a_motor_of_version_36_with_any_name_or_none(plain, name):
    assert network(write("case.raw", raw_text(36).replace("'PUMP',", name))) == plain


def test_the_tables_of_rawx_36(plain):
    name = write_rawx(
        sysswd=table("ibus jbus xpu rsetnam", [2, 4, 1e-4, "Set "]),
        swdratset=table("rsetnam desc rate1", ["OTHER", "", 9], ["SET", "", 250]),
        swdratnam=table("irate rnam rtyp unit", [1, "A", 0, "MVA"], [2, "B", 1, "AMP"]),
        voltagedroop=table("name status", ["OFF", 0], ["ON", 1]),
        itfelmt=table("name type", ["TIE", 1]),
    )
    assert network(name) == plain
    told = [note.text for note in open_case(name).case.notes if "terminal" not in note.text]
    assert [text.rpartition(" hold ")[2] for text in told] == ["their scheduled voltage: ON."]


def test_a_status_as_version_35_4_writes_it(plain):
    name = write_rawx(fixshunt=table("ibus stat bl", [2, 1e-7, 5], [4, 0.0, 9]))
    assert network(name) == plain
    assert any("read as in service" in note.text for note in open_case(name).case.notes)


def breaker_raw(version, rating, rating_set="", unit=""):
    """A load of 150 MW and 40 Mvar, which is 155 MVA, behind a breaker."""
    sections = [
        unit, "1,'A',230,3; 2,'B',230,1; 3,'C',230,1", "3,'1',1,1,1,150,40", "",
        *[""] * (version == 36), "1,'1',0,0,999,-999,1,0,0,200,0,0.3",
        *[rating_set] * (version == 36), "1,2,'1',0,0.01; 1,2,'2',0,0.01",
        f"2,3,'@1',0.0001,{rating}", "",
    ]  # fmt: skip
    lines = [line for section in sections for line in (*filter(None, section.split(";")), "0")]
    return write("case.raw", "\n".join([f"0, 100, {version}", "", "", *lines, "Q"]))


@pytest.mark.parametrize("rating_mva", [100, 160])
@pytest.mark.parametrize("version", [35, 36])
def test_a_breaker_is_loaded_against_its_rating(version, rating_mva):
    raw = breaker_raw(version, "'S'" if version == 36 else rating_mva, f"'S','',{rating_mva}")
    rows = {row.element: row for row in gridrisk.static(raw, curve=False).contingencies}
    assert rows["1-2:1"].highest_loading == pytest.approx(abs(150 + 40j) / rating_mva, rel=1e-3)


def test_a_rating_in_amperes():
    raw = breaker_raw(36, "'S'", "'S','',2000", unit="SWDRATNAM, 1, 'R1', 1, 'AMP'")
    breaker = open_case(raw).case.branches[-1]
    assert breaker.rating_mva == pytest.approx(3**0.5 * 230 * 2)
    assert breaker.rates_current


def test_a_rating_set_that_is_missing_is_refused_as_strict():
    (problem,) = problems_of(gridrisk.powerflow, breaker_raw(36, "'T'", "'S','',9"), strict=True)
    assert "names a rating set that the file lacks" in problem


def test_ratings_inside_a_substation_are_named():
    name = write_rawx(subswd=table("isub inode jnode type rate1", [1, 1, 2, 2, 500]))
    assert any("never overloaded" in note.text for note in open_case(name).case.notes)


def test_an_infeed_machine_holds_its_mvar():
    infeed = "1,'1',80,12,99,-99,1.05,0,100,0,0.3,0,0,1,1,100,99,0,1,1,0,1,0,1,0,1,4"
    machine, _ = open_case(two_bus_raw(generator=f"{infeed}; 2,'1'")).case.machines
    assert (machine.q_min_mvar, machine.q_max_mvar, machine.regulates) == (12, 12, False)


def test_rawx_is_a_snapshot_too():
    snapshot = f"{{name: a, case: {write_rawx()}, probability: 1}}"
    study = write("study.yaml", f"case: case.rawx\nload: {{snapshots: [{snapshot}]}}")
    assert gridrisk.check(study).buses == 4


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"load": table("ibus pl", [2, 1], [2, "x"])}, "load, row 2: load record: PL must be a"),
        ({"load": table("ibus pl", [2, 1, 5])}, "load, row 1: the row has 3 values for 2 fields"),
        ({"bus": table("ibus", [1], [1])}, "bus, row 2: bus record: bus 1 is already defined"),
        ({"sub": table("isub", [2])}, "subnode, row 1: table sub has no row whose isub is '1'"),
    ],
)
def test_rawx_errors_name_the_table_and_row(changes, expected):
    assert problems_of(open_case, write_rawx(**changes))[0].startswith(
        f"case.rawx:1: table {expected}"
    )


def test_broken_json_is_refused_by_line():
    text = '{"network": {"bus": {"fields": ["ibus"], "data": [\n[1],\n[2 3]]}}}'
    assert problems_of(open_case, write("a.rawx", text))[0].startswith("a.rawx:3: not valid JSON")


def test_rawx_names_that_are_not_known_are_reported():
    name = write_rawx(load=table("ibus pl status", [2, 50, 0]), loads=table("ibus", [2]))
    notes = open_case(name).case.notes
    assert any(note.warns and "'load' are not read: status" in note.text for note in notes)
    assert any(note.substitutes and "table 'loads'" in note.text for note in notes)


def test_the_public_node_breaker_pair_gives_one_network(shared):
    stem = shared / "public/rawx/IEEE_14_bus_nodeBreaker_rev35"
    assert network(stem.with_suffix(".rawx")) == network(stem.with_suffix(".raw"))


def test_the_public_pair_with_every_device_gives_the_same_records(shared):
    """Its devices name buses that it lacks, so it makes no network in either form."""

    def values(line):
        found = [field if (n := to_number(field)) is None else n for field in line.fields]
        return {k: value for k, value in enumerate(found) if value not in ("", 0)}

    stem = shared / "public/rawx/IEEE_14_bus_completed_rev35"
    raw, rawx = split_raw(stem.with_suffix(".raw")), split_rawx(stem.with_suffix(".rawx"))
    for section in rawx.sections.keys() - {"GNE"}:
        for one, other in zip(raw.entries(section), rawx.entries(section), strict=True):
            for written, laid_out in zip(one, other, strict=True):
                assert values(laid_out) == values(written), section
