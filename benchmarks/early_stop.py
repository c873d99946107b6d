"""Could a run that is calm half way through be ended there? Checks that on the full horizon."""

from dataclasses import replace

from common import batch_of_runs, simulator_of

from sim.transient.simulator import Simulator

_CALM_DEG = 45


def main() -> None:
    for buses in (179, 200, 500):
        base = simulator_of(buses, workers=2)
        runs = [
            run._replace(clear_s=clear_s, load=load)
            for run in batch_of_runs(base)
            for clear_s in (0.12, 0.35, 0.5)
            for load in (0.7, 1.0)
        ]
        half, whole = (
            Simulator(base.case, replace(base.settings, horizon_s=end_s)).run(runs)
            for end_s in (2.5, 5)
        )
        calm = [w for h, w in zip(half, whole, strict=True) if h.swing_deg <= _CALM_DEG]
        print(
            f"{buses} buses: {len(calm) / len(runs):.0%} of {len(runs)} runs are calm at 2.5 s; "
            f"{sum(o.swing_deg > _CALM_DEG for o in calm)} of them swing further by 5 s, and "
            f"{sum(o.status != 'stable' for o in calm)} lose a machine"
        )


if __name__ == "__main__":
    main()
