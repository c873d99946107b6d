"""The manual's examples work, and its generated pages are current."""

import re
import runpy

import pytest

import gridrisk
from tests.support import ROOT, WSCC9_DYR, WSCC9_RAW, write

DOCS = ROOT / "docs"
PAGES = {x.name: x.read_text("utf-8") for x in [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]}
RUNNABLE = re.compile("```(sh|python)")


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


def as_words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if RUNNABLE.search(text)])
def test_a_page_can_be_followed_and_its_output_is_real(command, page):
    """A YAML block that begins with a file's name is saved. `...` stands for lines left out."""
    write("grid.raw", WSCC9_RAW)
    write("grid.dyr", WSCC9_DYR)
    out = ""
    for language, block in re.findall("```(\\w+)\n(.*?)```", PAGES[page], re.DOTALL):
        if language == "sh":
            for line in block.splitlines():
                status, out, errors = command(re.split(" [#>] ", line)[0].removeprefix("gridrisk"))
                assert status == 0, (line, errors)
        elif language == "text":
            assert [x for x in block.split("...") if as_words(x) not in as_words(out)] == [], out
        elif language == "python":
            runpy.run_path(write("example.py", block))
        elif named := re.match(r"# (\S+\.yaml)\n", block):
            write(named[1], block)


@pytest.mark.parametrize(
    ("page", "line"),
    [
        ("static.md", "static"),
        ("adequacy.md", "adequacy --level areas --peak"),
        ("cascade.md", "cascade --model static --line 14-16 --load 1 --samples 20"),
        ("outages.md", "adequacy"),
    ],
)
def test_each_studys_example_file(command, page, line):
    assert command(f"{line} {write('study.yaml', blocks(page, 'yaml')[0])}")[0] == 0


def test_the_outage_table_says_what_the_study_keys_do():
    write("outages.csv", blocks("outages.md", "csv")[0])
    table = {"outages": {"file": "outages.csv", "machine": {"unavailability": 0.02}}}
    by_keys = gridrisk.adequacy(write("study.yaml", blocks("outages.md", "yaml")[0]))
    assert gridrisk.adequacy("wscc9", settings=table).indices == by_keys.indices


def test_the_table_of_clearing_times_is_read_as_described():
    write("relays.csv", blocks("protection.md", "csv")[0])
    settings = {"clearing": [{"table": "relays.csv"}]}
    events = gridrisk.assess("wscc9", settings=settings, all_events=True, budget=0).events
    times_s = {event.id: (event.clear_s, event.far_s) for event in events}
    assert times_s["line/8-9:1@9/lg/normal+normal"] == pytest.approx((4 / 60, 0.1))
    assert times_s["line/8-9:1@8/lg/normal+normal"] == pytest.approx((5 / 60, 0.1))


def test_study_file_and_rule_file():
    study = write("study.yaml", blocks("study-file.md", "yaml")[0])
    result = gridrisk.assess(study, rules=write("rules.yaml", blocks("rules.md", "yaml")[0]), top=0)
    assert any("north-station-first" in event.rules for event in result.events)


def test_every_kind_of_design_factor():
    study = write("study.yaml", blocks("factors.md", "yaml")[0])
    result = gridrisk.factors(study, propose=False, top=0)
    assert sorted(factor.category for factor in result.factors) == [1, 2, 2, 2, 3]


def test_layouts_and_planning_schemes():
    layouts = write("layouts.yaml", blocks("substations.md", "yaml")[0])
    faults = gridrisk.security(layouts, modes="bus", deterministic=True).faults
    assert {fault.id for fault in faults} >= {"bus/1/lg/bus+W2", "bus/3/lg/bus+load 3:1"}
    schemes = gridrisk.security(write("a.yaml", blocks("security.md", "yaml")[0]), compare=True)
    assert len({scheme.indices for scheme in schemes.schemes}) == 3


def test_model_pages_are_current():
    pages = runpy.run_path(str(DOCS / "make_models.py"))["pages"]()
    assert {
        path: path.read_text("utf-8") for path in [DOCS / "models.md", *DOCS.glob("models/*")]
    } == pages


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *DOCS.rglob("*.md")]:
        for link, part in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
            target = page.parent / (link or page.name)
            assert target.exists(), (page, link)
            if part:
                headings = re.findall("(?m)^#+ (.*)", target.read_text("utf-8").lower())
                assert part in [re.sub(r"[^\w -]", "", x).replace(" ", "-") for x in headings], link
