"""Reads PSS/E sequence data: the layout of version 33 on, and the older one."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from dataclasses import replace
from itertools import count, takewhile
from pathlib import Path

from cases.network import Branch, Case, Load, Shunt
from cases.problems import Note, Origin, Problem, bad_input, collect, listing, raise_any
from cases.readers.psse.comments import lines_note
from cases.readers.psse.fields import Line, Record, named, split_lines, to_number
from cases.readers.psse.repeats import repeat_name
from cases.readers.psse.sections import split_sections, unread_records, without_system_wide_data
from cases.readers.psse.seq_layouts import BLOCKS, layout_of, seq_layouts
from cases.readers.psse.seq_transformers import transformer_legs
from cases.readers.psse.seq_unused import Reason, UnusedValues
from cases.sequence import Coupling, LineSequence, MachineSequence, SequenceData
from cases.text import read_text

_Admittances = dict[tuple[int, str], complex]
_OHMS = 2
_WHOLE_LINES = {"BIJ1": 0, "BIJ2": 1, "BKL1": 0, "BKL2": 1}  # where a coupling starts and ends
_POSITIVE_SEQUENCE = Reason("a machine's positive sequence comes from its dynamic model")
_BEHIND_STEP_UP = Reason("the machine is behind the step-up transformer of its own record")
_NO_MACHINE_PATH = Reason("a machine whose ZR0 and ZX0 are 0 is ungrounded", substitutes=True)
_UNGROUNDED_LOAD = Reason("a load whose GRDFLG is 0 is ungrounded")
_NO_VARISTOR = Reason("the varistors of series capacitors are not modelled", substitutes=True)
_EVEN_COUPLING = Reason("a mutual impedance is spread evenly along its lines", warns=True)
_BINIT_STANDS = Reason("a grounded switched shunt has its BINIT in zero sequence", warns=True)


def with_sequence_data(case: Case, path: Path) -> Case:
    notes: list[Note] = []
    lines = split_lines(read_text(path), str(path), notes)
    if not lines:
        raise bad_input("the file is empty", Origin(str(path)))
    header = named(lines[0], "header", "IC REV")
    if header.integer("IC", 0) != 0 or len(lines[0].fields) > 2:
        cause = "a sequence data file must start with a line that holds 0 and its version"
        raise header.error(cause)
    version = header.integer("REV", 32)
    layouts = seq_layouts(version)
    body = deque(without_system_wide_data(lines[1:]) if version >= 34 else lines[1:])
    sections = split_sections(body, tuple(layouts), "transformer", lambda *_: [], header.origin)
    reader = _SequenceReader(case, [*notes, *unread_records(body)])
    for section, entries in sections.items():
        for (line,) in entries:
            reader.read(section, line, layout_of(line, section, version))
    return reader.finish(Origin(str(path)))


def _namesakes(name: str, exists: Callable[[str], object]) -> list[str]:
    """This name, and those given to the elements that repeated it in the network file."""
    return [name, *takewhile(exists, (repeat_name(name, k) for k in count(2)))]


def _branch_name(record: Record, ends: str, circuit: str) -> str:
    """The record's FROM-TO:CKT name. K is 0, or omitted, for a transformer with two windings."""
    numbers = (record.integer(end, 0 if ends == "IJK" and end == "K" else None) for end in ends)
    buses = "-".join(str(abs(number)) for number in numbers if number)
    return f"{buses}:{record.identifier(circuit)}"


class _SequenceReader:
    def __init__(self, case: Case, notes: list[Note]) -> None:
        self._case, self._data, self._notes = case, SequenceData(), notes
        self._problems: list[Problem] = []
        self._unused = UnusedValues()
        self._strays: list[tuple[str, Origin]] = []
        self._unknown_machines: list[Origin] = []
        self._too_long: list[Origin] = []
        self._not_implemented: set[str] = set()
        self._lost_grounds: list[Origin] = []
        self._repeats: list[Origin] = []
        self._seen: Counter[tuple[str, str]] = Counter()
        self._dead_buses = set(case.dead_buses)
        self._loads: dict[int, dict[str, Load]] = defaultdict(dict)
        self._load_mva: dict[int, complex] = defaultdict(complex)
        for load in case.loads:
            self._loads[load.bus][load.id] = load
            self._load_mva[load.bus] += load.nominal_mva
        self._shunts: dict[tuple[int, bool], list[Shunt]] = defaultdict(list)
        for shunt in case.shunts:
            self._shunts[shunt.bus, shunt.switched].append(shunt)
        # Admittances by bus and element, so that a repeated record is not counted twice.
        self._negative_loads: _Admittances = {}
        self._zero_loads: _Admittances = {}
        self._zero_shunts: _Admittances = {}
        self._readers: dict[str, Callable[[Record], None]] = {
            "generator": self._machine,
            "positive generator": self._old_positive_machine,
            "negative generator": self._machine,
            "zero generator": self._machine,
            "load": self._load,
            "negative load": self._old_negative_load,
            "zero load": self._old_zero_load,
            "line": self._line,
            "mutual": self._mutual,
            "transformer": self._transformer,
            "switched shunt": self._switched_shunt,
            "fixed shunt": self._fixed_shunt,
        }

    def read(self, section: str, line: Line, layout: str) -> None:
        record = named(line, f"{section} sequence", layout)
        if any(to_number(extra or "0") != 0 for extra in line.fields[len(layout.split()) :]):
            self._too_long.append(line.origin)
        collect(self._problems, self._take, section, record)

    def _take(self, section: str, record: Record) -> None:
        if (bus := abs(record.integer("I"))) not in self._dead_buses:
            self._case.find_bus(bus, record.origin)  # refuses a bus that the case lacks
            self._readers[section](record)
        elif section == "transformer" and self._find_branch(_branch_name(record, "IJK", "CKT")):
            self._transformer(record)  # its other two windings are in service

    def finish(self, origin: Origin) -> Case:
        raise_any(self._problems)
        case, data = self._case, self._data
        given = {*data.machines, *data.lines, *data.transformers, *self._not_implemented}
        elements = [*case.machine_index, *(b.name for b in case.branches if b.kind != "switch")]
        if not given:
            raise bad_input("the file holds no sequence data for this case", origin)
        self._note_unused()
        if missing := [name for name in dict.fromkeys(elements) if name not in given]:
            text = f"Sequence data are assumed for {listing(missing)}, which the file lacks."
            self._notes.append(Note(text, substitutes=True, origin=origin))
        self._drop_couplings_without_lines(origin)
        data.negative_loads, data.zero_loads, data.zero_shunts = (
            [(bus, y_pu) for (bus, _), y_pu in admittances.items() if y_pu]
            for admittances in (self._negative_loads, self._zero_loads, self._zero_shunts)
        )
        return replace(case, sequence=data, notes=(*case.notes, *dict.fromkeys(self._notes)))

    def _note_unused(self) -> None:
        if self._strays:
            names = listing(f"{name} (line {origin.line})" for name, origin in self._strays)
            reason = "which the network either lacks or has out of service"
            text = f"Sequence data are not used for {names}, {reason}."
            self._notes.append(Note(text, origin=self._strays[0][1], warns=True))
        cause = "Sequence data are not used for a machine that the network lacks"
        self._notes += lines_note(cause, self._unknown_machines, warns=True)
        cause = "Values after the last field of a sequence record are not used"
        self._notes += [*lines_note(cause, self._too_long, warns=True), *self._unused.notes()]
        reason = "the network has no such shunt in service with an admittance"
        cause = f"A shunt's path to ground is not used, because {reason}"
        self._notes += lines_note(cause, self._lost_grounds, warns=True)
        cause = "Of two sequence records for one element, only the later is used"
        self._notes += lines_note(cause, self._repeats, warns=True)

    def _drop_couplings_without_lines(self, origin: Origin) -> None:
        data = self._data
        closed = {name for name, line in data.lines.items() if line.z0_pu}
        if lost := [c for c in data.couplings if not closed.issuperset(c[:2])]:
            cause = "A mutual coupling is left out where a line has no zero-sequence impedance"
            pairs = listing(f"{c.first} with {c.second}" for c in lost)
            self._notes.append(Note(f"{cause}: {pairs}.", origin=origin, warns=True))
        data.couplings = [c for c in data.couplings if closed.issuperset(c[:2])]

    def _in_turn(self, record: Record, key: str, names: list[str]) -> str:
        """Matches the nth record with one identifier to the nth element that had it, in `names`."""
        self._seen[record.what, key] += 1
        if (turn := self._seen[record.what, key]) > len(names):
            self._repeats.append(record.origin)
        return names[min(turn, len(names)) - 1]

    def _machine(self, record: Record) -> None:
        name = f"{abs(record.integer('I'))}:{record.identifier()}"
        index, idle = self._case.machine_index, self._case.idle_machines
        name = self._in_turn(record, name, _namesakes(name, lambda n: n in index or n in idle))
        if name not in index:
            self._unknown_machines += [] if name in idle else [record.origin]
            return
        machine = self._case.machines[index[name]]
        z2_pu, z0_pu = self._data.machines.get(name, (None, None))
        grounding_pu = record.pair("ZRG", "ZXG")
        if grounding_pu and record.code("CZG", range(1, 3)) == _OHMS:
            kv = self._case.bus(machine.bus).base_kv
            if not kv or machine.z_step_up_pu:
                raise record.error("a grounding impedance in ohms needs the machine's base kV")
            grounding_pu *= machine.base_mva / kv**2
        if machine_z0_pu := record.pair("ZR0", "ZX0"):
            z0_pu = machine_z0_pu + 3 * grounding_pu
        z2_pu = record.pair("ZRNEG", "ZXNEG") or z2_pu or record.pair("ZRPOS", "ZXPPDV") or None
        self._data.machines[name] = MachineSequence(z2_pu, z0_pu)
        self._name_unused_of_machine(record, bool(machine.z_step_up_pu))

    def _name_unused_of_machine(self, record: Record, has_step_up: bool) -> None:
        subtransient = "ZRPOS ZXPPDV" if record.pair("ZRNEG", "ZXNEG") else ""  # or else it is Z2
        self._unused.add(record, f"{subtransient} ZXPDV ZXSDV REFDEG", _POSITIVE_SEQUENCE)
        if has_step_up:
            self._unused.add(record, "ZR0 ZX0 ZRG ZXG", _BEHIND_STEP_UP)
        elif not record.pair("ZR0", "ZX0"):
            self._unused.add(record, "ZRG ZXG", _NO_MACHINE_PATH)

    def _old_positive_machine(self, record: Record) -> None:
        self._unused.add(record, "ZRPOS ZXPOS", _POSITIVE_SEQUENCE)

    def _load(self, record: Record) -> None:
        bus, identifier = abs(record.integer("I")), record.identifier()
        names = _namesakes(identifier, self._loads[bus].__contains__)
        load = self._loads[bus].get(self._in_turn(record, f"{bus}:{identifier}", names))
        if load is None:
            self._strays.append((f"load {bus}:{identifier}", record.origin))
            return
        key, base_mva = (bus, load.id), self._case.base_mva
        negative_mva = record.pair("PNEG", "QNEG") or load.nominal_mva
        zero_mva = record.pair("PZERO", "QZERO") if record.integer("GRDFLG", 0) else 0j
        if not zero_mva:
            self._unused.add(record, "PZERO QZERO", _UNGROUNDED_LOAD)
        self._negative_loads[key] = (negative_mva - load.nominal_mva).conjugate() / base_mva
        self._zero_loads[key] = zero_mva.conjugate() / base_mva

    def _old_negative_load(self, record: Record) -> None:
        if y_pu := record.pair("GNEG", "BNEG"):
            bus = abs(record.integer("I"))
            self._in_turn(record, str(bus), [""])
            positive_pu = self._load_mva[bus].conjugate() / self._case.base_mva
            self._negative_loads[bus, ""] = y_pu - positive_pu

    def _old_zero_load(self, record: Record) -> None:
        self._in_turn(record, str(bus := abs(record.integer("I"))), [""])
        self._zero_loads[bus, ""] = record.pair("GZERO", "BZERO")

    def _fixed_shunt(self, record: Record) -> None:
        y_pu = record.pair("GSZERO", "BSZERO") / self._case.base_mva
        for shunt in self._shunts_of(record, switched=False, grounded=bool(y_pu))[:1]:
            self._zero_shunts[shunt.bus, shunt.feeder] = y_pu

    def _switched_shunt(self, record: Record) -> None:
        blocks_mvar = [mvar for block in BLOCKS.split() if (mvar := record.number(block, 0))]
        shunts = self._shunts_of(record, switched=True, grounded=bool(blocks_mvar))
        if blocks_mvar and shunts:
            y_pu = self._zero_shunts[shunts[0].bus, shunts[0].feeder] = sum(s.y_pu for s in shunts)
            if not math.isclose(sum(blocks_mvar), y_pu.imag * self._case.base_mva):
                self._unused.add(record, BLOCKS, _BINIT_STANDS)

    def _shunts_of(self, record: Record, switched: bool, grounded: bool) -> list[Shunt]:
        """A record with no ID field is for all the switched shunts on its bus."""
        bus, identifier = abs(record.integer("I")), record.identifier()
        shunts = self._shunts[bus, switched]
        names = _namesakes(identifier, {shunt.id for shunt in shunts}.__contains__)
        name = self._in_turn(record, f"{bus}:{identifier}", names)
        found = [s for s in shunts if s.id == name or (switched and "ID" not in record.values)]
        if grounded and not found:
            self._lost_grounds.append(record.origin)
        return found

    def _line(self, record: Record) -> None:
        if line := self._branch(record, "IJ", "CKT"):
            shunts = record.pair("GI", "BI"), record.pair("GJ", "BJ")
            y_from, y_to = shunts if line.from_bus == abs(record.integer("I")) else shunts[::-1]
            z0_pu = record.pair("RLINZ", "XLINZ") or (line.z_pu if line.kind == "switch" else None)
            charging_pu = record.number("BCHZ", 0)
            self._data.lines[line.name] = LineSequence(z0_pu, charging_pu, y_from, y_to)
            self._unused.add(record, "IPR SCTYP", _NO_VARISTOR)

    def _mutual(self, record: Record) -> None:
        first, second = self._branch(record, "IJ", "CKT"), self._branch(record, "KL", "CKT2")
        if first and second:
            i, k = abs(record.integer("I")), abs(record.integer("K"))
            agree = (first.from_bus == i) == (second.from_bus == k)
            z_pu = record.pair("RM", "XM") * (1 if agree else -1)
            self._data.couplings.append(Coupling(first.name, second.name, z_pu))
            self._in_turn(record, " ".join(sorted((first.name, second.name))), [""])
            if any(record.number(field, end) != end for field, end in _WHOLE_LINES.items()):
                self._unused.add(record, " ".join(_WHOLE_LINES), _EVEN_COUPLING)

    def _transformer(self, record: Record) -> None:
        if first := self._branch(record, "IJK", "CKT"):
            legs = transformer_legs(self._case, first.name, record, self._notes, self._unused)
            if legs is None:
                self._not_implemented.add(first.name)
                connection = f"The connection of {first.name} (CC = {record.text('CC')})"
                text = f"{connection} is not implemented, so its sequence data are assumed."
                self._notes.append(Note(text, substitutes=True, origin=record.origin))
            else:
                self._data.transformers[first.name] = legs

    def _branch(self, record: Record, ends: str, circuit: str) -> Branch | None:
        name = _branch_name(record, ends, circuit)
        found = [b for b in map(self._find_branch, _namesakes(name, self._find_branch)) if b]
        kind = "transformer" if record.what.startswith("transformer") else "line"
        # A line and a transformer between the same buses may have had one identifier.
        alike = [b for b in found if (b.kind == "transformer") == (kind == "transformer")]
        by_name = {branch.name: branch for branch in alike}
        if not by_name:
            self._strays.append((f"{kind} {name}", record.origin))
            return None
        first = next(iter(by_name))
        is_mutual = "L" in record.values  # a line has a record for each of its couplings
        return by_name[first if is_mutual else self._in_turn(record, first, list(by_name))]

    def _find_branch(self, name: str) -> Branch | None:
        found = collect([], self._case.find_branch, name)
        return self._case.branch(found) if found else None
