"""Keeps the feedback loop of a converter through the network stable at the run's time step.

A converter's controls act one step after the voltage that they see. A short lag with a high gain
would then oscillate from step to step, so that lag is lengthened. The loop still closes in about a
step, which is far faster than any rotor.
"""

import numpy as np

from cases.problems import Note, listing
from sim.admittance import factorise
from sim.models.declaration import Kind
from sim.transient.start import Start

# Gain times step over lag must stay under 1. The margin allows for a weaker grid after switching.
_MARGIN = 2.5


def lengthen_converter_lags(start: Start, step_s: float) -> list[Note]:
    groups = [group for group in start.groups if group.model.kind is Kind.CONVERTER]
    if not groups:
        return []
    wires = start.wires
    # Within a step, a transducer passes only part of a change.
    gain = wires["iq_per_volt"] * step_s / np.maximum(wires["transducer_s"], step_s)
    # Nearby converters respond to the same voltage, so all of them inject their currents at once.
    currents_pu = np.zeros(len(start.case.buses), dtype=complex)
    for group in groups:
        np.add.at(currents_pu, group.buses, gain[group.fleet.units] * group.p.mva_pu)
    response = np.abs(factorise(start.case, start.shunts_pu).solve(currents_pu))

    lengthened = []
    for group in groups:
        units, p = group.fleet.units, group.p
        var_gain = wires["iq_per_var"][units]
        loop = response[group.buses] + gain[units] * np.abs(p.z_step_up) + var_gain
        least_s = _MARGIN * step_s * loop * (gain[units] + var_gain > 0)
        for k in np.flatnonzero(least_s > p.tg_s).tolist():
            lengthened.append(f"{group.fleet.records[k].machine} ({1000 * least_s[k]:.0f} ms)")
        p.tg_s = np.maximum(p.tg_s, least_s)
    text = (
        f"To suit its gains and the step, a converter's Tg is raised at {listing(lengthened)}. "
        "That can move a CCT by a few percent. A shorter --step raises it less."
    )
    return [Note(text, warns=True)] if lengthened else []
