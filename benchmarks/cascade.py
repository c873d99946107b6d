"""Every line, three probabilities of a hidden failure and five load levels, to 10%."""

import json

from common import timed_command

LEVELS = "0.9,0.95,1,1.05,1.1"


def main() -> None:
    timed_command("simulate", "wscc9")  # compiles, if that is still to be done
    for case, model in (("rts79", "static"), ("rts79", "dynamic"), ("rts96", "dynamic")):
        timed = timed_command(
            "cascade", case, "--model", model, "--load", LEVELS, "--no-kb", "--json"
        )
        result = json.loads(timed.output)
        print(
            f"{case}, {model}: {timed.seconds:.0f} s, {timed.peak_mb:.0f} MB, "
            f"{result['work']['simulations']:,} runs and power flows; "
            f"{len(result['unserved_loads'])} levels cannot be served"
        )
        for its in result["estimates"]:
            indices = (its["indices"][key] for key in ("blackout_probability", "expected_lost_mw"))
            told = (f"{x['value']:.3g} to {x['std_error'] / x['value']:.1%}" for x in indices)
            print(f"  at {its['hidden_failure']:g}: {', '.join(told)}; {its['samples']:,} samples")


if __name__ == "__main__":
    main()
