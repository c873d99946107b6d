"""The time loop. Each lane keeps its own clock, and is refilled when its scenario ends."""

from sim.admittance import Array
from sim.kernels import LANES
from sim.kernels.cache import cached_entry_point
from sim.kernels.lanes import call_model, kernel
from sim.kernels.lu import factorise, solve
from sim.kernels.network import (
    LONGEST_UNSETTLED_S,
    MOST_SWEEPS,
    SWEEPS_BEFORE_HOLDING,
    TREND,
    guess_voltages,
    hold_loads,
    restart_loads,
    settle,
)
from sim.kernels.relays import operate, reset_relays, take_stock, watch_voltages
from sim.kernels.switching import find_islands, switch_due
from sim.kernels.synchronism import SPREAD, SWING, VOLTAGE_SQUARED, isolate_out_of_step, survey
from sim.kernels.tables import (
    PER_STEP_ROW,
    STEP_GROWTH,
    STEP_ROW,
    STRAINED_ROW,
    Grid,
    Loads,
    Pack,
    Program,
    Relays,
    Results,
    Rotors,
    Schedule,
    SharedTables,
)

# No machine reaches this voltage, so a run that does has failed numerically.
_ABSURD_VOLTAGE_PU = 5.0


@cached_entry_point
def run_scenarios(system: SharedTables, schedule: Schedule, pack: Pack, results: Results) -> None:
    program, pattern, grid, rotors, followers, loads, relays = system
    waiting = 0
    while True:
        busy = switched = False
        for lane in range(LANES):
            if pack.scenario[lane] < 0 and waiting < len(results.failed):
                _fill(program, grid, rotors, schedule, pack, lane, waiting)
                waiting += 1
            busy |= pack.scenario[lane] >= 0
            if pack.switched[lane]:
                switched = True
                restart_loads(followers, program.memory, pack, lane)
        if not busy:
            return
        if switched:
            factorise(pattern, pack.admittance, pack.factors)
        _tick(schedule, pack)
        guess_voltages(followers, pack)
        for sweep in range(MOST_SWEEPS):
            _call_models(program, pack.memory, False)
            solve(pattern, pack.factors, pack.memory)
            if settle(followers, pack, sweep):
                break
            if sweep >= SWEEPS_BEFORE_HOLDING and len(followers.load_bus):
                hold_loads(followers, pack)
                factorise(pattern, pack.admittance, pack.factors)
        _call_models(program, pack.memory, True)
        survey(rotors, program.memory, pack)
        _conclude_step(grid, rotors, loads, relays, schedule, pack, results)


@kernel
def _fill(
    program: Program,
    grid: Grid,
    rotors: Rotors,
    schedule: Schedule,
    pack: Pack,
    lane: int,
    scenario: int,
) -> None:
    for row in range(len(program.memory)):
        pack.memory[row, lane] = program.memory[row]
    for slot in range(len(grid.admittance)):
        pack.admittance[2 * slot, lane] = grid.admittance[slot].real
        pack.admittance[2 * slot + 1, lane] = grid.admittance[slot].imag
    for row in range(len(pack.previous)):
        pack.previous[row, lane] = 0.0
    for row in range(len(pack.last_sweep)):
        pack.last_sweep[row, lane] = 0.0
    for bus in range(len(pack.dead)):
        pack.dead[bus, lane] = False
    for branch in range(len(pack.opened)):
        pack.opened[branch, lane] = False
    pack.scenario[lane], pack.next_switching[lane] = scenario, schedule.first[scenario]
    pack.time_s[lane], pack.unsettled_s[lane], pack.switched[lane] = 0.0, 0.0, True
    reset_relays(pack, lane)
    find_islands(grid, rotors, pack, lane)


@kernel
def _tick(schedule: Schedule, pack: Pack) -> None:
    """Advances each lane's clock by a step: shorter to meet a switching, and 0 just after one."""
    for lane in range(LANES):
        step_s, scenario, due = 0.0, pack.scenario[lane], pack.next_switching[lane]
        if scenario >= 0 and not pack.switched[lane]:
            stop_s = schedule.end_s
            if due < schedule.first[scenario + 1]:
                stop_s = min(stop_s, schedule.at_s[due])
            step_s = stop_s - pack.time_s[lane]
            grown_s = max(STEP_GROWTH * pack.memory[STEP_ROW, lane], schedule.first_step_s)
            longest_s = min(grown_s, schedule.step_s)
            if step_s > longest_s * (1 + 1e-6):
                step_s, stop_s = longest_s, pack.time_s[lane] + longest_s
            pack.time_s[lane] = stop_s
        pack.switched[lane] = False
        pack.settling[TREND, lane] = min(step_s * pack.memory[PER_STEP_ROW, lane], 1.0)
        pack.memory[STEP_ROW, lane], pack.memory[STRAINED_ROW, lane] = step_s, 0.0
        pack.memory[PER_STEP_ROW, lane] = 1 / step_s if step_s > 0 else 0.0


@kernel
def _call_models(program: Program, memory: Array, after_network: bool) -> None:
    first = program.before_network if after_network else 0
    for call in range(first, len(program.address) if after_network else program.before_network):
        call_model(
            program.address[call],
            program.constants,
            program.first_constant[call],
            program.rows,
            program.first_row[call],
            memory,
            program.catch_up[call],
            program.share[call],
        )


@kernel
def _conclude_step(
    grid: Grid,
    rotors: Rotors,
    loads: Loads,
    relays: Relays,
    schedule: Schedule,
    pack: Pack,
    results: Results,
) -> None:
    for lane in range(LANES):
        scenario, now_s = pack.scenario[lane], pack.time_s[lane]
        if scenario < 0:
            continue
        sane = pack.extremes[VOLTAGE_SQUARED, lane] < _ABSURD_VOLTAGE_PU**2
        if not sane or pack.unsettled_s[lane] > LONGEST_UNSETTLED_S:
            results.failed[scenario] = True
            pack.scenario[lane] = -1
            continue
        if len(results.traced_rows):
            _record(pack, results, lane)
        spread_rad = pack.extremes[SPREAD, lane]
        if pack.divided[lane]:  # only the main island is measured, so no margin can be claimed
            results.swing_rad[scenario] = max(results.swing_rad[scenario], schedule.limit_rad)
        results.peak_rad[scenario] = max(results.peak_rad[scenario], spread_rad)
        results.swing_rad[scenario] = max(results.swing_rad[scenario], pack.extremes[SWING, lane])
        if spread_rad > schedule.limit_rad or pack.divided[lane]:
            isolate_out_of_step(rotors, pack, lane, schedule.limit_rad, results.lost_at_s[scenario])
        over = now_s >= schedule.end_s or (
            schedule.ends_at_loss and spread_rad > schedule.limit_rad
        )
        due = pack.next_switching[lane]
        settled = due == schedule.first[scenario + 1]
        looks = now_s - pack.looked_s[lane] >= relays.period_s or not pack.memory[STEP_ROW, lane]
        if relays.period_s and (looks or over):
            pack.looked_s[lane] = now_s
            watch_voltages(relays, pack, results, lane, settled)
            frequency_pu = operate(relays, grid, rotors, loads, pack, lane)
            if frequency_pu < results.lowest_frequency_pu[scenario]:
                results.lowest_frequency_pu[scenario] = frequency_pu
            if over:
                take_stock(rotors, loads, pack, results, lane)
        if over:
            pack.scenario[lane] = -1
        elif not settled and schedule.at_s[due] <= now_s:
            switch_due(schedule, grid, rotors, loads, pack, lane)


@kernel
def _record(pack: Pack, results: Results, lane: int) -> None:
    scenario = pack.scenario[lane]
    sample = results.trace[scenario, results.samples[scenario]]
    sample[0] = pack.time_s[lane]
    for k in range(len(results.traced_rows)):
        sample[k + 1] = pack.memory[results.traced_rows[k], lane]
    results.samples[scenario] += 1
