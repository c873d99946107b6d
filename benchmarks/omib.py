"""`cct --method omib`: its error against simulation, and its time for every line of rts96."""

from statistics import median

import numpy as np
from common import SHARED, grid, timed_command

import gridrisk

WECC = grid(179)[0]
CASES = {
    "nine buses, classical": (SHARED / "reference/risk/wscc9_study.yaml", None),
    "nine buses, full models": ("wscc9", None),
    "rts79": ("rts79", None),
    "179 buses, classical": (WECC, SHARED / "reference/transient/wecc_gencls.dyr"),
    "179 buses, full models": grid(179),
}


def compare(name: str, case: object, dyr: object) -> None:
    simulated, estimated = (
        gridrisk.cct(case, dyr=dyr, all_lines=True, method=method, kb=None)
        for method in ("simulation", "omib")
    )
    pairs = list(zip(simulated.results, estimated.results, strict=True))
    found = [(true, its) for true, its in pairs if true.status == its.status == "found"]
    errors = np.array([its.stable_s / true.unstable_s - 1 for true, its in found])
    print(
        f"{name}: {len(pairs)} faults, both found in {len(found)}; median error "
        f"{np.median(abs(errors)):.1%}, 90% within {np.quantile(abs(errors), 0.9):.0%}"
    )
    for k in (errors.argmin(), errors.argmax()):
        true, its = found[k]
        print(
            f"  {errors[k]:+.0%}: bus {its.bus}, {its.opens}: {its.stable_s} for {true.stable_s} s"
        )
    others = [(true.status, its.status) for true, its in pairs if true.status != its.status]
    for true, its in sorted(set(others)):
        print(f"  {others.count((true, its))} are {true}, but estimated as {its}")
    print(f"  shortest: {estimated.shortest.stable_s} for {simulated.shortest.stable_s} s")


def main() -> None:
    for name, files in CASES.items():
        compare(name, *files)
    command = ("cct", "rts96", "--all-lines", "--method", "omib", "--no-kb", "--json")
    print(f"rts96, every line: {median(timed_command(*command).seconds for _ in range(3)):.2f} s")


if __name__ == "__main__":
    main()
