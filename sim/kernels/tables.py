"""The arrays that kernels work on. Buses are numbered in the order of their elimination."""

from typing import NamedTuple

import numpy as np

from sim.admittance import Array
from sim.kernels import LANES


class LuPattern(NamedTuple):
    """The sparsity of the LU factors, which all lanes share.

    Entry e of column k lies in row `partner[e]`, for e from `first[k]` up to `first[k + 1]`.
    With n buses and m entries, the pivot of k has slot k, the entry has slot n + e, and its mirror
    image above the diagonal has slot n + m + e. Slot s takes rows 2s and 2s + 1 of a table.
    """

    first: Array
    partner: Array
    updated: Array  # the slot that each product of the elimination goes to, in order
    first_solved: int  # a solution visits this bus and all later ones
    symmetric: bool  # with no phase shift, U is the transpose of L and is not computed


class Grid(NamedTuple):
    admittance: Array  # complex, by slot, before any switching
    branch_ends: Array
    branch_slots: Array  # of Yff, Yft, Ytf and Ytt
    branch_stamps: Array


class Rotors(NamedTuple):
    bus: Array
    y_norton: Array
    energy_mj: Array
    angle_row: Array  # rows of a lane's memory
    speed_row: Array
    on_row: Array
    most_mw: Array  # the greatest output that it can sustain


class Loads(NamedTuple):
    """One entry for each load record, then one negative load for each unit with no rotor."""

    bus: Array
    y_pu: Array  # its part of the admittance matrix
    mw: Array
    sheddable: Array
    on_row: Array  # the memory row that scales the current which its model injects
    on_share: Array  # this load's share of that current


class Relays(NamedTuple):
    """The relays' settings, with frequencies in per unit."""

    period_s: float  # the time between checks; 0 if there are no relays
    tested: Array  # by bus: whether the voltage criterion applies
    low_vm_pu: float
    by_voltage: Array  # by load-shedding stage: True for UVLS, False for UFLS
    below_pu: Array
    after_s: Array
    share: Array
    trip_below_pu: float  # machines trip outside this band of frequency
    trip_above_pu: float
    trip_after_s: float


class Followers(NamedTuple):
    """Sources whose current depends on their bus voltage, so that the network is iterated."""

    voltage_row: Array  # of the real part; the imaginary part is in the next row
    guess_rows: Array  # [follower, real or imaginary]: the voltage that its model is shown
    # The remaining fields are for loads only. Rows are [load, conductance or susceptance].
    load_bus: Array
    added_rows: Array  # the change in its admittance since the start
    held_rows: Array  # the part of that change that has been moved into the lane's matrix


class Program(NamedTuple):
    """The calls to model kernels that make up a step, and a lane's memory at the start."""

    address: Array
    first_constant: Array
    first_row: Array
    catch_up: Array
    share: Array
    before_network: int  # how many of the calls come before the network is solved
    constants: Array
    rows: Array
    memory: Array


# The first rows of a lane's memory: the step, its inverse, and 1 if this step's network is slow to
# converge. Each bus then has a voltage and a current, in four rows.
STEP_ROW, PER_STEP_ROW, STRAINED_ROW, BUS_ROWS = range(4)
V_RE, V_IM, I_RE, I_IM, ROWS_PER_BUS = range(5)


STEP_GROWTH = 1.06


class Schedule(NamedTuple):
    """The switchings of scenario s, in order of time, are `first[s]` up to `first[s + 1]`."""

    first: Array
    at_s: Array
    action: Array
    target: Array
    amount: Array
    step_s: float
    first_step_s: float  # after a switching; the steps then grow by STEP_GROWTH up to `step_s`
    end_s: float
    limit_rad: float
    ends_at_loss: bool  # a run ends as soon as its main island is out of step


class Results(NamedTuple):
    failed: Array
    lost_at_s: Array  # [scenario, rotor]; NaN for a machine that stays in step
    peak_rad: Array
    swing_rad: Array
    traced_rows: Array
    trace: Array  # [scenario, sample, time and then each traced row]
    samples: Array
    # The remaining fields are filled only in runs with relays.
    lowest_vm_pu: Array
    lowest_bus: Array
    low_s: Array
    lowest_frequency_pu: Array
    served: Array  # [scenario, load]: the share that is still served
    dead: Array  # [scenario, bus]
    off: Array  # [scenario, rotor]


class Pack(NamedTuple):
    """One thread's working space. The last index of each array is the lane."""

    memory: Array
    admittance: Array
    factors: Array
    extremes: Array
    hidden: Array  # by rotor: 0 if it is connected to the main island, or else NaN
    island: Array  # by bus: the lowest-numbered bus of its island
    dead: Array
    opened: Array
    scenario: Array  # -1 for an idle lane
    next_switching: Array
    time_s: Array
    switched: Array  # the lane needs new factors, and then a step of length 0
    divided: Array  # an island other than the main one has several machines
    previous: Array  # two rows for each follower: its voltage a step ago
    last_sweep: Array  # four rows for each follower: see network.py
    settling: Array  # see network.py
    unsettled_s: Array  # for how long the network has failed to converge
    scratch: Array  # two rows, with room for every bus or rotor
    served: Array  # by load
    looked_s: Array  # when the relays last checked their inputs
    # When each relay condition began: NaN while it does not hold, and infinite once it has acted.
    low_since_s: Array  # by bus
    stage_since_s: Array  # by load and stage
    trip_since_s: Array  # by rotor


class SharedTables(NamedTuple):
    """The read-only tables that all lanes share."""

    program: Program
    pattern: LuPattern
    grid: Grid
    rotors: Rotors
    followers: Followers
    loads: Loads
    relays: Relays


def new_pack(system: SharedTables) -> Pack:
    program, pattern, grid, rotors, followers, loads, relays = system
    buses, slots = len(pattern.first) - 1, len(grid.admittance)
    return Pack(
        memory=new_table(len(program.memory)),
        admittance=new_table(2 * slots),
        factors=new_table(2 * slots),
        extremes=new_table(3),
        hidden=new_table(len(rotors.bus)),
        island=np.zeros((buses, LANES), dtype=np.int32),
        dead=np.zeros((buses, LANES), dtype=bool),
        opened=np.zeros((len(grid.branch_ends), LANES), dtype=bool),
        scenario=np.full(LANES, -1),
        next_switching=np.zeros(LANES, dtype=np.int64),
        time_s=np.zeros(LANES),
        switched=np.zeros(LANES, dtype=bool),
        divided=np.zeros(LANES, dtype=bool),
        previous=new_table(2 * len(followers.voltage_row)),
        last_sweep=new_table(4 * len(followers.voltage_row)),
        settling=new_table(4),
        unsettled_s=np.zeros(LANES),
        scratch=np.zeros((2, max(buses, len(rotors.bus)) + 1)),
        served=new_table(len(loads.bus)),
        looked_s=np.zeros(LANES),
        low_since_s=new_table(buses),
        stage_since_s=new_table(len(loads.bus) * len(relays.share)),
        trip_since_s=new_table(len(rotors.bus)),
    )


def new_table(rows: int) -> Array:
    """A table of zeros, aligned so that each row fills one cache line."""
    spare = np.zeros((rows + 1) * LANES)
    skip = (-spare.ctypes.data % 64) // spare.itemsize
    return spare[skip : skip + rows * LANES].reshape(rows, LANES)
