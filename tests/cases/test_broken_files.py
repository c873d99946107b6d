"""However a file is damaged, the answer is a result or a message, and never a traceback."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridrisk
from tests.cases.test_matpower import CASE as MATPOWER
from tests.sim.test_sequence import SEQ_33, radial_raw
from tests.support import ROOT, WSCC9_DYR, WSCC9_RAW, problems_of, seeded, write, write_raw

STUDY = re.findall("```yaml\n(.*?)```", (ROOT / "docs/study-file.md").read_text("utf-8"), re.S)[0]
TOKENS = [
    "",
    "0",
    "-1",
    "2",
    "7",
    "1e30",
    "1e-30",
    "1e999",
    "nan",
    "x",
    "'",
    "/",
    "Q",
    ",,",
    "\n",
    "[",
]
MUTATIONS = st.lists(
    st.tuples(
        st.sampled_from(["token"] * 4 + ["drop", "twice", "cut"]), st.randoms(use_true_random=True)
    ),
    min_size=1,
    max_size=3,
)


def mutated(text, mutations):
    for kind, random in mutations:
        parts = re.split(r"([\s,]+)", text) if kind == "token" else text.splitlines(True) or [""]
        k = random.randrange(0, len(parts), 2 if kind == "token" else 1)
        if kind == "cut":
            parts[k:] = parts[k][: random.randrange(40)]
        else:
            parts[k] = {"token": random.choice(TOKENS), "drop": "", "twice": parts[k] * 2}[kind]
        text = "".join(parts)
    return text


def equipped_raw():
    converter = "2,90,5,0,3,230,1,1"
    name = write_raw(
        bus="1,'H',230,3; 2,'M',115,1; 3,'L',20,2",
        load="2,'1',1,1,1,50,10,1,1,1,1",
        generator="1,'1',0,0,999,-999,1.0; 3,'1',20,0,99,-99,1.0,2,50,0,0.3,0,0.1,1.02",
        transformer="1,2,3,'1',2,3,2,1e4,0.01,2,'T',1; 1e5,0.2,200,1e5,0.21,100,1e5,0.075,50;"
        "230,230,0,0,0,0,1,0,1.1,0.9,1.1,0.9,33,1; 115; 20",
        dc=f"'DC',1,10,20,500; 1,{converter}; 2,{converter}",
        vsc="'V',1,4; 1,1,1,200,1.0,500,0,0; 2,2,2,10,0.95,500,0,0",
        correction="1,0.9,0.8,1.1,1.2",
        facts="'F',1,2,1,4,1",
        switched="2,1,0,1,1.05,0.95,0,100,'',5",
    )
    return Path(name).read_text()


def checked(name, text, mutations):
    write(name, mutated(text, mutations))
    if name == "a.dyr":
        return gridrisk.check("wscc9", dyr=name)
    if name == "a.seq":
        return gridrisk.check(radial_raw(), seq=name)
    return gridrisk.check(name, dyr=write("a.dyr", WSCC9_DYR) if text is WSCC9_RAW else None)


FILES = {"a.raw": WSCC9_RAW, "a.dyr": WSCC9_DYR, "a.m": MATPOWER, "a.seq": SEQ_33, "a.yaml": STUDY}


@pytest.mark.parametrize("name", [*FILES, "equipped.raw"])
@seeded(150)
@given(mutations=MUTATIONS)
def test_mutated_files(name, mutations):
    try:
        assert checked(name, FILES.get(name) or equipped_raw(), mutations).buses > 0
    except gridrisk.InputError as error:
        assert error.problems
        assert all(problem.cause for problem in error.problems)
    except gridrisk.ComputationError as error:
        assert str(error)


def test_the_dyr_of_another_case():
    dyr = write("other.dyr", "\n".join(f"{bus} 'GENCLS' 1 3 0 /" for bus in (1, 30, 31, 32)))
    (problem,) = problems_of(gridrisk.cct, "wscc9", dyr=dyr, fault_bus=7)
    assert problem.startswith("other.dyr:2: machine 30:1, 31:1")
    assert problem.endswith("is this the DYR file of another case?")


def test_indents_of_both_tabs_and_blanks():
    study = write("a.yaml", "case: wscc9\ncriterion:\n  horizon_s: 3\n\tangle_limit_deg: 180\n")
    (problem,) = problems_of(gridrisk.check, study)
    assert problem.startswith("a.yaml:4: this line is indented with a tab, and others with blanks")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [("60.0", "6000", "a.raw:1: "), ("100, 192.0", "100, -192.0", "a.raw:20: machine 2:1")],
)
def test_absurd_values(old, new, expected):
    (problem,) = problems_of(gridrisk.check, write("a.raw", WSCC9_RAW.replace(old, new)))
    assert problem.startswith(expected)
