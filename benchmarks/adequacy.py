"""Composite adequacy of rts79 to a 1% variation, and rts96 by areas."""

import json

from common import timed_command

COMMANDS = (
    "rts79 --level composite --peak",
    "rts79 --level composite",
    "rts96 --level areas --peak",
    "rts96 --level areas",
)


def main() -> None:
    for command in COMMANDS:
        timed = timed_command("adequacy", *command.split(), "--no-kb", "--json")
        result = json.loads(timed.output)
        method, edns_mw = result["method"], result["indices"]["edns_mw"]["value"]
        print(
            f"{command}: {timed.seconds:.1f} s; EDNS {edns_mw:.5g} MW to {method['variation']:.2%},"
            f" from {method['states']:,} states and {method['linear_programmes']:,} programmes"
        )


if __name__ == "__main__":
    main()
