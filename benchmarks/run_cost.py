"""The cost of a 3 s faulted run as the grid grows, and on two cores against one."""

from common import batch_of_runs, ms_per_run, simulator_of

BUSES = (200, 500, 2000, 6717)


def main() -> None:
    simulators = {buses: simulator_of(buses, workers=1) for buses in BUSES}
    batches = {buses: batch_of_runs(simulator) for buses, simulator in simulators.items()}
    first_ns = 0.0
    for buses, simulator in simulators.items():
        groups = simulator.point(1.0).start.groups
        states = sum(len(group.states) * len(group.buses) for group in groups)
        one_ms = ms_per_run(simulator, batches[buses])
        two_ms = ms_per_run(simulator_of(buses, workers=2), batches[buses])
        each_ns = 1e6 * one_ms / (buses + states)
        first_ns = first_ns or each_ns
        print(
            f"{buses} buses, {states} states: {one_ms:.2f} ms, {each_ns / first_ns:.2f} times "
            f"linear; two cores are {one_ms / two_ms:.2f} times as fast"
        )


if __name__ == "__main__":
    main()
