"""The equations of the intact grid, and their factors, which all outages share."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from cases.network import Case
from sim.admittance import Array, branch_ends, branch_stamps, bus_admittance
from sim.kernels.outages import Factors, Network, Triangle
from sim.powerflow.converters import ConverterDemand
from sim.powerflow.newton import Equations, Jacobian
from sim.powerflow.plants import VoltageControl
from sim.powerflow.solve import bus_demand, with_converters
from sim.powerflow.start import stored_start

# Plants that hold one voltage share its Mvar through this droop, in pu for each pu of their share.
DROOP = 1e-8
AT_LEAST, REGULATING, AT_MOST = -1, 0, 1
_AT_LIMIT_PU = 1e-6


class Intact:
    """The power-flow equations of a case, linearised at the solution that it stores."""

    def __init__(self, case: Case, q_limits: bool) -> None:
        self.case, self.size = case, len(case.buses)
        self.voltage_pu = stored_start(case)
        self.ends, self.stamps = branch_ends(case, case.branches), branch_stamps(case.branches)
        self.swing = np.array([bus.swing for bus in case.buses])
        self.machine_buses = np.array([case.bus_index[m.bus] for m in case.machines])
        self.output_mva = np.array([complex(m.p_mw, m.q_mvar) for m in case.machines])
        self.control = VoltageControl(case, q_limits, 0.0)
        self._read_plants(self.control)
        self.has_limits = q_limits or bool(case.regulators)
        self.has_devices = any(load.device for load in case.loads)
        self.converters = ConverterDemand(case, self.voltage_pu)
        admittance = bus_admittance(case)
        demand = with_converters(bus_demand(case, case.loads, 1.0), self.converters)
        consumed = bus_demand(case, [load for load in case.loads if load.is_consumer], 1.0)
        self.demand_pu, self.consumed_pu = (
            np.column_stack([zip_load.power, zip_load.current, zip_load.impedance]).view(float)
            for zip_load in (demand, consumed)
        )
        self.network = Network(_by_row(admittance), self.plant_bus, self.target)
        nothing, no_controls = np.zeros(self.size, dtype=bool), sparse.csr_array((self.size, 0))
        every = np.arange(self.size)
        equations = Equations(admittance, demand, 0 * demand.power, nothing, nothing, no_controls)
        jacobian = Jacobian(equations, every, every).at(self.voltage_pu)
        self.factors = _factors(self._with_plants(jacobian))

    def _read_plants(self, control: VoltageControl) -> None:
        plants = control.plants
        self.plant_bus = np.array([plant.bus for plant in plants], dtype=np.int64)
        self.target = np.array([plant.target for plant in plants], dtype=np.int64)
        self.v_set_pu = np.array([plant.v_set_pu for plant in plants])
        self.q_min_pu = np.array([plant.q_min_pu for plant in plants])
        self.q_max_pu = np.array([plant.q_max_pu for plant in plants])
        self.fixed = np.array([not plant.regulates for plant in plants], dtype=bool)
        self.droop = DROOP * 100 / np.array([plant.share for plant in plants])
        self.q_pu = np.array([control.stored_q_pu(plant.bus) for plant in plants])
        self.device_plants = [k for k, p in enumerate(plants) if p.bus in control.devices_at]
        at_most = self.fixed | (self.q_pu > self.q_max_pu - _AT_LIMIT_PU)
        at_least = self.q_pu < self.q_min_pu + _AT_LIMIT_PU
        self.state = np.select([at_most, at_least], [AT_MOST, AT_LEAST], REGULATING)
        # Each droop is referred to the present output of the plants that hold that voltage.
        level, free = np.zeros(self.size), self.state == REGULATING
        level[self.target[~self.fixed]] = (self.droop * self.q_pu)[~self.fixed]
        level[self.target[free]] = (self.droop * self.q_pu)[free]
        self.reference_pu = self.v_set_pu + level[self.target]

    def _with_plants(self, by_bus: Any) -> Any:
        size, count, free = self.size, len(self.plant_bus), self.state == REGULATING
        plants, solved = np.arange(count), np.tile(~self.swing, 2) * 1.0
        mvar_rows = size + self.plant_bus
        injects = sparse.csr_array((-np.ones(count), (mvar_rows, plants)), (2 * size, count))
        holds = sparse.csr_array((free * 1.0, (plants, size + self.target)), (count, 2 * size))
        diagonal = sparse.diags_array(np.where(free, self.droop, 1.0), shape=(count, count))
        buses = sparse.diags_array(solved) @ by_bus + sparse.diags_array(1 - solved)
        if not count:
            return buses.tocsc()
        return sparse.block_array([[buses, injects], [holds, diagonal]], format="csc")

    def branch_slopes(self, leg: int) -> Array:
        """The derivatives of a branch's MW and Mvar at both ends, by angle and by magnitude."""
        voltage = self.voltage_pu[self.ends[leg]]
        terms = voltage[:, None] * (self.stamps[leg].reshape(2, 2) * voltage).conj()
        diagonal = np.diag(terms.sum(1))
        slopes = np.hstack([1j * (diagonal - terms), (diagonal + terms) / np.abs(voltage)])
        return np.vstack([slopes.real, slopes.imag])


def _factors(jacobian: Any) -> Factors:
    jacobian.eliminate_zeros()
    lu = splu(jacobian, diag_pivot_thresh=0.1, relax=1, panel_size=1)
    lower, upper = _by_row(sparse.tril(lu.L, -1)), _by_row(sparse.triu(lu.U, 1))
    orders = (order.astype(np.uint32) for order in (lu.perm_r, lu.perm_c))
    return Factors(lower, upper, 1 / lu.U.diagonal(), *orders)


def _by_row(matrix: Any) -> Triangle:
    rows = sparse.csr_array(matrix)
    rows.eliminate_zeros()
    return Triangle(rows.indptr.astype(np.uint32), rows.indices.astype(np.uint32), rows.data)
