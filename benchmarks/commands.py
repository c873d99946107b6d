"""Short commands, whole, as a user meets them."""

import tempfile
from statistics import median

from common import grid, timed_command


def main() -> None:
    raw, dyr = grid(179)
    commands = {
        "--help": ("--help",),
        "assess wscc9": ("assess", "wscc9", "--no-kb"),
        "cct --all-buses, 179 buses": ("cct", raw, "--dyr", dyr, "--all-buses", "--no-kb"),
    }
    with tempfile.TemporaryDirectory() as cache:
        first = timed_command("simulate", "wscc9", GRIDRISK_CACHE=cache)
        print(f"first use, with compilation: {first.seconds:.1f} s")
        for label, command in commands.items():
            times_s = [timed_command(*command, GRIDRISK_CACHE=cache).seconds for _ in range(5)]
            print(f"{label}: {median(times_s):.2f} s")


if __name__ == "__main__":
    main()
