"""What a load level means for each machine's output."""

import numpy as np

from cases.network import Case
from sim.admittance import Array, branch_ends, island_labels, per_bus


def dispatch_mw(case: Case, load: float) -> Array:
    """Scales each generator except the slack. The others share what exceeds a unit's Pmax."""
    given_mw = np.array([machine.p_mw for machine in case.machines])
    stays = np.array([case.bus(machine.bus).swing or machine.pumps for machine in case.machines])
    ceiling_mw = np.array([machine.most_mw for machine in case.machines])
    output_mw = np.where(stays, given_mw, given_mw * generation_scales(case, load))
    free = ~stays & (given_mw > 0)
    while (over := free & (output_mw > ceiling_mw)).any():
        excess_mw = (output_mw - ceiling_mw)[over].sum()
        output_mw[over] = ceiling_mw[over]
        free &= ~over
        if free.any():
            output_mw[free] += excess_mw * given_mw[free] / given_mw[free].sum()
    return output_mw


def generation_scales(case: Case, load: float) -> Array:
    """Each machine's scale factor: the load level, adjusted for the fixed demand in its island.

    Otherwise the slack alone would have to serve fixed loads, pumps and DC links at light load.
    """
    fixed = [(d.bus, d.nominal_mva) for d in case.loads if not d.scales]
    fixed += [(m.bus, -m.p_mw) for m in case.machines if m.pumps]
    if load == 1 or not fixed:
        return np.full(len(case.machines), load)
    scaling = [(d.bus, d.nominal_mva) for d in case.loads if d.scales]
    made = [(m.bus, max(m.p_mw, 0)) for m in case.machines if not case.bus(m.bus).swing]
    island = island_labels(branch_ends(case, case.branches), len(case.buses))
    fixed_mw, scaling_mw, made_mw = (
        np.bincount(island, per_bus(case, amounts).real) for amounts in (fixed, scaling, made)
    )
    served_mw = np.maximum(fixed_mw + scaling_mw, made_mw)
    fixed_share = np.divide(fixed_mw, served_mw, out=0 * fixed_mw, where=served_mw > 0)
    scales = np.maximum(load + (1 - load) * fixed_share, 0)
    return np.asarray(scales[island[[case.bus_index[machine.bus] for machine in case.machines]]])
