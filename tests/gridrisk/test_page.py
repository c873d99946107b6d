"""The pages, as Chromium shows them."""

import hashlib
import html
import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from cases.opening import open_case
from gridrisk._report.plots.layout import positions
from tests.support import ONE_FAULT, WSCC9_DYR, WSCC9_RAW, write

HOSTILE = "<script>window.ran=1</script>$x^$[bold]"
# What the browser finds, before and after two clicks on a heading.
PROBE = """<script>
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const table = document.querySelector("table");
const column = (k) => all("tbody tr", table).map((row) => row.cells[k].textContent);
const outside = (text) => {
  const [a, b] = [text, text.ownerSVGElement].map((its) => its.getBoundingClientRect());
  return Math.max(b.left - a.left, a.right - b.right, b.top - a.top, a.bottom - b.bottom) > 2;
};
const seen = {
  ran: Boolean(window.ran),
  finding: document.querySelector(".finding").textContent,
  headings: all("h2, h3").map((its) => its.textContent),
  drawn: all("svg text").map((its) => its.textContent),
  cutOff: all("svg text").filter(outside).map((its) => its.textContent),
  tooWide: document.documentElement.scrollWidth > innerWidth,
  fetched: performance.getEntriesByType("resource").length,
  sorted: table && [0, 1].map(() => (table.tHead.rows[0].cells[2].click(), column(2))),
};
document.body.textContent = JSON.stringify(seen);
</script>"""


def chromium(*arguments):
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome", "msedge"))), None)
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the path")
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--window-size=1000,900",
    ]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [program, *flags, f"--user-data-dir={Path('profile').resolve()}", *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


def shown(command, line):
    status, _, errors = command(f"{line} --html page.html")
    assert status == 0, errors
    probed = Path("probed.html").resolve()
    probed.write_text(Path("page.html").read_text("utf-8") + PROBE, "utf-8")
    body = re.search("<body>(.*)</body>", chromium("--dump-dom", probed.as_uri()), re.S)[1]
    seen = json.loads(html.unescape(body))
    assert (seen["ran"], seen["tooWide"], seen["fetched"], seen["cutOff"]) == (False, False, 0, [])
    assert seen["headings"][-2:] == ["Assumptions", "To repeat this run"]
    return seen


PAGES = {
    "assess wscc9 --top 2": (
        "expected to be lost", "The network; CCT against load; Risk against load; "
        "Risk against clearing time; Swings of; Event tree of", "CCT, ms",
    ),
    "why one.yaml 1": ("times a year", "Event tree of; Swings of; Rules", "Clearing time, ms"),
    "next one.yaml": ("First:", "Advice", ""),
    "factors one.yaml --most 2": ("removes most", "Risk found with each", "Risk of one fault, %"),
    "security smib --mode bus --deterministic": ("LOTS", "The network; Each fault", ""),
    "static rts79": ("class is low", "Risk classes by voltage; The network", "Risk within 1 h"),
    "adequacy rts79": ("hours a year", "Capacity outage table", "Available capacity, MW"),
    "adequacy two-area --level areas --peak": ("network causes", "TEAG; The network", ""),
    "cascade wscc9 --model static --samples 50": ("line fault", "Cascade sizes", "Load lost, %"),
    "cct smib --fault-bus 2 --load 0.8,1": ("all must meet", "CCT against load", "CCT, ms"),
    "simulate smib --fault-bus 2 --clear 0.3": ("Unstable", "Swings; Voltages", "Voltage, pu"),
    "powerflow rts96": ("converges", "The network", "230 kV"),
    "check wscc9": ("No problems", "Models", ""),
}  # fmt: skip


@pytest.mark.parametrize("line", PAGES)
def test_each_study_has_its_finding_and_plots(command, line):
    write("one.yaml", ONE_FAULT)
    (finding, titles, axis), seen = PAGES[line], shown(command, line)
    assert finding in seen["finding"]
    assert [x for x in titles.split("; ") if x not in " ".join(seen["headings"])] == []
    assert not axis or axis in seen["drawn"]
    assert not re.search(r"https?:|src=|@import", Path("page.html").read_text("utf-8"))


def test_a_column_sorts_by_value_and_the_page_prints(command):
    rising, falling = shown(command, "adequacy rts79")["sorted"]
    chances = list(map(float, rising))
    assert len(chances) > 100 and chances == sorted(chances) and rising != sorted(rising)
    assert list(map(float, falling)) == chances[::-1]
    chromium("--print-to-pdf=page.pdf", Path("page.html").resolve().as_uri())
    assert 1 <= len(re.findall(rb"/Type /Page\b", Path("page.pdf").read_bytes())) <= 3


def test_names_stay_text_in_tables_and_plots(command):
    factor = {"name": HOSTILE, "cost": 1, "changes": [{"clearing": {"times": 0.1}}]}
    write("one.yaml", f"{ONE_FAULT}factors: {json.dumps([factor])}")
    seen = shown(command, "factors one.yaml --no-propose")
    assert HOSTILE in seen["finding"]
    assert HOSTILE in "".join(seen["drawn"])


def test_the_page_gives_what_repeats_its_run(command):
    write("my grid.raw", WSCC9_RAW)
    write("a.dyr", WSCC9_DYR)
    write("a.yaml", "{case: my grid.raw, dynamics: a.dyr}")
    line = "assess a.yaml --top 1 --set 'faults.bus={per_year: 2}' --no-kb --json --html page.html"
    first = json.loads(command(line)[1])
    page = html.unescape(Path("page.html").read_text("utf-8"))
    for name in ("my grid.raw", "a.dyr", "a.yaml"):
        assert f"{name}<br><code>{hashlib.sha256(Path(name).read_bytes()).hexdigest()}" in page
    assert command("--version")[1].strip() in page
    again = shlex.split(re.search("<code>gridrisk (.*?)</code>", page)[1])
    assert sorted(again) == sorted(shlex.split(line))
    plain = json.loads(command(line.removesuffix(" --html page.html"))[1])
    assert plain | {"work": 0} == first | {"work": 0}


def test_two_thousand_buses_are_spread_out_with_short_lines(shared):
    case = open_case(str(shared / "public/grids/sienna/ACTIVSg2000.RAW")).case
    at = positions(case)
    ends = np.array([[case.bus_index[bus] for bus in branch.ends] for branch in case.branches])
    assert np.median(np.abs(at[ends[:, 0]] - at[ends[:, 1]])) < 0.03 * np.ptp(at.real)
    assert (np.histogram2d(at.real, at.imag, 10)[0] > 0).mean() > 0.4
