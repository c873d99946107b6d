"""Reading grows in proportion to the file: each kind is read at one size, and at ten times that."""

import gc
import json
import tempfile
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl

from cases.readers.matpower import read_matpower
from cases.readers.psse.dyr import read_dyr
from cases.readers.psse.raw import read_raw
from cases.readers.psse.rawx import read_rawx
from cases.readers.psse.seq import with_sequence_data
from cases.readers.tables.sheet import read_sheet
from cases.schema.study import Study
from cases.yaml_file import read_yaml
from engine.operating.states import operating_states
from engine.setup.context import new_context
from engine.setup.options import Options
from knowledge.rules.reader import load_rules


def raw(count: int) -> str:
    buses = range(1, count + 1)
    sections = [
        [f"{k},'B',230,{3 if k == 1 else 1}" for k in buses],
        [f"{k},'1',1,1,1,1,0" for k in buses],
        [],
        ["1,'1',0,0,999,-999,1.0"],
        [f"{k - 1},{k},'1',0,0.01" for k in buses[1:]],
    ]
    return "\n".join(
        ["0,100,33,0,1,60", "", "", *(x for its in sections for x in [*its, "0"]), "Q"]
    )


def three_winding_raw(count: int) -> str:
    windings = (
        f"{k},{k + 1},{k + 2},'1'\n0,0.1,,0,0.1,,0,0.1\n1\n1\n1\n" for k in range(1, count - 1, 2)
    )
    return raw(count).removesuffix("Q") + "".join(windings) + "0\nQ"


def rawx(count: int) -> str:
    buses = range(1, count + 1)
    tables = {
        "bus": ("ibus baskv ide", [[k, 230, 3 if k == 1 else 1] for k in buses]),
        "load": ("ibus pl", [[k, 1] for k in buses]),
        "generator": ("ibus", [[1]]),
        "acline": ("ibus jbus xpu", [[k - 1, k, 0.01] for k in buses[1:]]),
    }
    network = {
        name: {"fields": fields.split(), "data": rows} for name, (fields, rows) in tables.items()
    }
    return json.dumps({"network": network})


def seq(count: int) -> str:
    buses = range(1, count + 1)
    loads = "".join(f"{k},'1',2,1,1,2,1\n" for k in buses)
    lines = "".join(f"{k - 1},{k},'1',0,0.03\n" for k in buses[1:])
    return f"0,33\n1,'1',0,0.2\n0\n{loads}0\n{lines}0\nQ"


def read_seq(path: Path) -> object:
    """With its network, which has a bus for each two lines of the file."""
    path.with_suffix(".raw").write_text(raw(path.read_text().count("\n") // 2 - 2))
    return with_sequence_data(read_raw(path.with_suffix(".raw")), path)


def matpower(count: int) -> str:
    buses = range(1, count + 1)
    tables = {
        "bus": [f"{k} {3 if k == 1 else 1} 1 0 0 0 1 1 0 230 1 1.1 0.9" for k in buses],
        "gen": ["1 0 0 999 -999 1 100 1 999 0"],
        "branch": [f"{k - 1} {k} 0 0.01 0 0 0 0 0 0 1 -360 360" for k in buses[1:]],
    }
    parts = (f"mpc.{name} = [\n" + ";\n".join(rows) + ";\n];\n" for name, rows in tables.items())
    return "function mpc = a\nmpc.version = '2';\nmpc.baseMVA = 100;\n" + "".join(parts)


def dyr(count: int) -> str:
    return "".join(f"{k + 1} 'GENCLS' 1 3 0 /\n" for k in range(count))


def study(count: int) -> str:
    rows = (f"    - {{arrangement: ring, buses: [{k + 1}]}}\n" for k in range(count))
    return "case: wscc9\nsubstations:\n" + "".join(rows)


def rules(count: int) -> str:
    rule = "reason: x, when: [{place: {bus: 1}}], then: [{priority: {points: 1}}]"
    return "rules:\n" + "".join(f"  - {{id: r{k}, {rule}}}\n" for k in range(count))


def history(count: int) -> str:
    hours = (datetime(2000, 1, 1) + timedelta(hours=k) for k in range(count))
    return "time,MW\n" + "".join(f"{hour},{250 + hour.hour}\n" for hour in hours)


def read_history(path: Path) -> object:
    path.with_suffix(".yaml").write_text(f"{{case: wscc9, load: {{history: {path.name}}}}}")
    return operating_states(new_context(Options(str(path.with_suffix(".yaml")))))


def seconds(path: Path, text: str, read: Callable[[Path], object]) -> float:
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for line in text.splitlines():
            book.active.append(line.split(","))
        book.save(path)
    else:
        path.write_text(text)
    times_s = []
    for _ in range(3):
        began_s = time.process_time()
        read(path)
        times_s.append(time.process_time() - began_s)
    return min(times_s)


KINDS = {
    "a.raw": (raw, 8000, read_raw),
    "windings.raw": (three_winding_raw, 2000, read_raw),
    "a.rawx": (rawx, 4000, read_rawx),
    "a.seq": (seq, 2000, read_seq),
    "a.m": (matpower, 8000, read_matpower),
    "a.dyr": (dyr, 10000, read_dyr),
    "study.yaml": (study, 2000, lambda path: read_yaml(path).parse(Study)),
    "rules.yaml": (rules, 200, lambda path: load_rules([path])),
    "load.csv": (history, 8760, read_history),
    "load.xlsx": (history, 8760, lambda path: read_sheet(path, None)),
}


def main() -> None:
    gc.set_threshold(1_000_000)  # as the command does
    with tempfile.TemporaryDirectory() as folder:
        for name, (make, count, read) in KINDS.items():
            small_s, large_s = (seconds(Path(folder, name), make(n * count), read) for n in (1, 10))
            print(
                f"{name}: {10 * count:,} records in {large_s:.2f} s, {large_s / small_s:.1f} times"
            )


if __name__ == "__main__":
    main()
