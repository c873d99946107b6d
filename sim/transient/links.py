"""Connects a model to the remote buses, branches and machines that its records name."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cases.network import Case, ModelRecord
from cases.problems import InputError, Note, Problem
from sim.admittance import Array, branch_stamps
from sim.models.declaration import Model
from sim.transient.parameters import record_problem

# Maps a wire that a model names to the wire that it is linked to, and that wire's buses or units.
Links = dict[str, tuple[str, Array]]


@dataclass
class Linker:
    case: Case
    spare_unit: int  # the unit that takes the links to machines that are absent
    problems: list[Problem]
    notes: list[Note]
    links: Links = field(default_factory=dict)

    def link(
        self, model: Model, records: Sequence[ModelRecord], columns: dict[str, Array]
    ) -> Links:
        """Returns the links, and adds the data of each linked branch or machine to `columns`."""
        table = np.nan_to_num(np.abs([columns[spec.name] for spec in model.parameters])).astype(int)
        for k, spec in enumerate(model.parameters):
            if spec.refers_to == "bus":
                buses = np.array(list(map(self._bus, records, table[k].tolist())))
                self.links |= {f"{spec.name}_{part}": (f"v_{part}", buses) for part in ("re", "im")}
            elif spec.refers_to:
                names = ["".join(record.values[k : k + 1]).upper() for record in records]
                if spec.refers_to == "machine":
                    units = np.array(list(map(self._machine, records, table[k - 1], names)))
                    self.links[f"{spec.name}_pm"] = ("pm", units)
                    columns[spec.name] = np.where(units == self.spare_unit, 0, units + 1)
                else:
                    near, far = table[k - 2], table[k - 1]
                    stamps = np.array(list(map(self._branch, records, near, far, names)))
                    columns[f"{spec.name}_own"], columns[f"{spec.name}_across"] = stamps.T
        return self.links

    def _bus(self, record: ModelRecord, number: int) -> int:
        if number in self.case.dead_buses:
            self._replace(record, f"bus {number} is out of service, so its own bus is used")
        elif number and number not in self.case.bus_index:
            self.problems.append(record_problem(record, f"there is no bus {number}"))
        return self.case.bus_index.get(number, self.case.bus_index[record.bus])

    def _machine(self, record: ModelRecord, bus: int, identifier: str) -> int:
        name = f"{bus}:{identifier}"
        if bus and name not in self.case.machine_index and name not in self.case.idle_machines:
            self.problems.append(record_problem(record, f"there is no machine {name}"))
        return self.case.machine_index.get(name, self.spare_unit)

    def _branch(self, record: ModelRecord, near: int, far: int, circuit: str) -> Array:
        """The admittances that give the current into the branch at its near end."""
        if near and far:
            try:
                name = self.case.find_branch(f"{near}-{far}:{circuit or 1}")
            except InputError:
                cause = f"branch {near}-{far} is not in service, so its own flow is used"
                self._replace(record, cause)
            else:
                branch = self.case.branches[self.case.legs[name][0]]
                return branch_stamps([branch])[0, [0, 1] if branch.from_bus == near else [3, 2]]
        return np.zeros(2, dtype=complex)

    def _replace(self, record: ModelRecord, cause: str) -> None:
        text = f"{record_problem(record, cause).cause}."
        self.notes.append(Note(text, substitutes=True, origin=record.origin))
