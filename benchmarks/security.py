"""Whole `security` studies, and what the rules save on rts79."""

import json

from common import grid, timed_command


def main() -> None:
    timed_command("simulate", "wscc9")  # compiles, if that is still to be done
    raw, dyr = grid(200)
    commands = {
        "rts79": ("rts79",),
        "rts79 --exhaustive": ("rts79", "--exhaustive"),
        "200 buses": (raw, "--dyr", dyr),
    }
    for label, arguments in commands.items():
        timed = timed_command("security", *arguments, "--no-kb", "--json")
        result = json.loads(timed.output)
        indices = ", ".join(f"{index['value']:.5g}" for index in result["indices"].values())
        print(f"{label}: {timed.seconds:.1f} s, {result['work']['simulations']:,} runs; {indices}")


if __name__ == "__main__":
    main()
