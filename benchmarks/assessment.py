"""A default assessment, from nothing and again. Give the sizes of the grids, such as 200 2000."""

import json
import sys
import tempfile
from pathlib import Path

from common import grid, timed_command

# The command, with a clock on the simulator. All other time goes to reading, rules and the store.
_WATCHED = """
import atexit, sys, time
from gridrisk._cli import main
from sim.transient.simulator import Simulator

spent_s, run = [0.0], Simulator.run

def timed_run(*arguments):
    began_s = time.perf_counter()
    outcomes = run(*arguments)
    spent_s[0] += time.perf_counter() - began_s
    return outcomes

Simulator.run = timed_run
atexit.register(lambda: print("simulating", spent_s[0], file=sys.stderr))
main()
"""


def measure(buses: int, kb: Path) -> None:
    raw, dyr = grid(buses)
    command = ("assess", raw, "--dyr", dyr, "--kb", kb, "--json")
    first = timed_command(*command, program=("-c", _WATCHED))
    result = json.loads(first.output)
    events = sum(result["event_counts"].values())
    rest_s = first.seconds - float(first.messages[-1][1].split()[1])
    shown_s = next((at_s for at_s, line in first.messages if "Ranking" in line), first.seconds)
    print(
        f"{buses} buses, {events:,} events: {first.seconds:.0f} s, {first.peak_mb:.0f} MB, "
        f"{result['work']['simulations']:,} runs, first ranking after {shown_s:.0f} s\n"
        f"  all but simulating: {rest_s:.1f} s, {rest_s / first.seconds:.1%}, "
        f"{1000 * rest_s / events:.2f} ms an event"
    )
    again = sorted(timed_command(*command).seconds for _ in range(3))
    print(f"  again: {again[1]:.1f} s; knowledge base: {kb.stat().st_size / 1e6:.1f} MB")


def main() -> None:
    timed_command("simulate", "wscc9")  # compiles, if that is still to be done
    for buses in sys.argv[1:] or ("200", "500", "2000"):
        with tempfile.TemporaryDirectory() as folder:
            measure(int(buses), Path(folder, "kb"))


if __name__ == "__main__":
    main()
