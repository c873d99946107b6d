"""Unbalanced faults, against a nodal solution in phases a, b and c.

The machines' internal voltages are chosen here, and the RAW file is written to match them.
"""

import cmath
from itertools import product

import numpy as np
import pytest

import gridrisk
from tests.support import write, write_raw

ABC = np.exp(-2j * np.pi / 3 * np.arange(3))
# The internal voltage, Z1, Z2 and Z0. The last two are those of the .seq file.
MACHINES = {1: (cmath.rect(1.15, 0.5), 0.25j, 0.2j, 0.08j), 4: (1.05, 0.15j, 0.18j, 0.12j)}
# Z1, B1, and the .seq file's Z0 and B0. The double circuit's second line is drawn backwards.
LINES = {
    (1, 2, 1): (0.01 + 0.08j, 0.04, 0.04 + 0.2j, 0.03),
    (2, 3, 1): (0.03 + 0.3j, 0.12, 0.1 + 0.8j, 0.07),
    (3, 2, 2): (0.02 + 0.25j, 0.1, 0.09 + 0.7j, 0.05),
    (3, 4, 1): (0.01 + 0.1j, 0.06, 0.05 + 0.35j, 0.04),
}
DOUBLE, MUTUAL_PU, LOAD_PU = [(2, 3, 1), (3, 2, 2)], 0.06 + 0.45j, 0.9 - 0.3j
SOLID_PU = 1e-9j
TYPES = ("lg", "ll", "llg", "3ph")


def transposed(positive, zero):
    """The phase matrix of a balanced element."""
    return positive * np.eye(3) + (zero - positive) / 3


class Network:
    """A node is a bus and a phase. `cut` lines have a bus `share` of the way from bus 2."""

    def __init__(self, data, cut=(), share=0.5, parted=0):
        """That many conductors of line 2-3:1 are `parted`."""
        self.data, self.buses = data, [1, 2, 3, 4, *DOUBLE]
        self.y, self.injected = np.zeros((18, 18), complex), np.zeros(18, complex)
        for bus, (e, z1, z2, z0) in MACHINES.items():
            z2, z0 = (z1, 0.1j) if data == "assumed" else (z2, z0)
            z = transposed(z1, z0) + (z2 - z1) * np.outer(ABC.conj(), ABC) / 3
            self.connect(self.phases(bus), z)
            self.injected += np.linalg.solve(z, e * ABC) @ self.phases(bus)
        self.shunt(3, transposed(LOAD_PU, 0))
        for line in LINES:
            ends = [(2, share), (3, 1 - share), (line, 1)] if line in cut else []
            for bus, length in ends or [(line[0], 1), (line[1], 1)]:
                self.shunt(bus, 0.5j * length * self.matrices(line)[1])
            if line not in DOUBLE:
                self.connect(self.phases(line[0]) - self.phases(line[1]), self.matrices(line)[0])
        mutual = np.full((3, 3), MUTUAL_PU / 3 * (data == "coupled"))
        z = np.block([[self.matrices(DOUBLE[0])[0], mutual], [mutual, self.matrices(DOUBLE[1])[0]]])
        for end, length, first in ((2, share, parted), (3, 1 - share, 0)):
            drops = np.vstack([self.phases(end) - self.phases(line) for line in DOUBLE])
            self.connect(drops[first:], length * z[first:, first:])

    def matrices(self, line):
        z1, b1, z0, b0 = LINES[line]
        z0, b0 = (3 * z1, 0.6 * b1) if self.data == "assumed" else (z0, b0)
        return transposed(z1, z0), transposed(b1, b0)

    def phases(self, bus):
        return np.eye(3, 18, 3 * self.buses.index(bus))

    def shunt(self, bus, y):
        self.y += self.phases(bus).T @ y @ self.phases(bus)

    def connect(self, drops, z):
        """Conductors with this impedance matrix. Each row of `drops` gives one's voltage."""
        drops = np.atleast_2d(drops)
        self.y += drops.T @ np.linalg.solve(np.atleast_2d(z), drops)

    def short(self, bus, kind, phase="a", x_pu=None):
        own, one, other = np.roll(self.phases(bus), -"abc".index(phase), axis=0)
        z = 1j * x_pu if x_pu else SOLID_PU
        paths = {
            "lg": [(own, z)],
            "ll": [(one - other, z)],
            "llg": [(one - other, SOLID_PU), (one, z)],
            "3ph": [(node, 1j * (x_pu or 1e-4)) for node in (own, one, other)],
        }
        for drop, z_pu in paths[kind]:
            self.connect(drop, z_pu)
        return self

    def positive_pu(self):
        return np.linalg.solve(self.y, self.injected).reshape(-1, 3)[:4] @ ABC.conj() / 3


def write_seq(data):
    rows = ["0, 33"]
    for bus, (_, z1, z2, z0) in MACHINES.items():
        rows.append(f"{bus},'1',0,{z1.imag},0,0,0,{z2.imag},0,{z0.imag}")
    rows += ["0", "0"]
    rows += [f"{i},{j},'{k}',{z.real},{z.imag},{b}" for (i, j, k), (*_, z, b) in LINES.items()]
    rows += ["0", *[f"2,3,'1',2,3,'2',{MUTUAL_PU.real},{MUTUAL_PU.imag}"] * (data == "coupled")]
    return write("case.seq", "\n".join([*rows, "0", "Q\n"]))


def assert_agrees(network, **fault):
    before = Network(network.data).positive_pu()
    machines = []
    for bus, (e, z1, *_) in MACHINES.items():
        v = before[bus - 1]
        mw = 100 * (v * np.conj((e - v) / z1)).real
        machines.append(f"{bus},'1',{mw},0,999,-999,{abs(v)},0,100,0,{z1.imag}")
    mva = 100 * np.conj(LOAD_PU) * abs(before[2]) ** 2
    result = gridrisk.simulate(
        write_raw(
            bus="1,'A',230,2; 2,'B',230,1; 3,'C',230,1; 4,'D',230,3",
            load=f"3,'1',1,1,1,{mva.real},{mva.imag}",
            generator=";".join(machines),
            branch=";".join(
                f"{i},{j},'{k}',{z.real},{z.imag},{b}" for (i, j, k), (z, b, *_) in LINES.items()
            ),
        ),
        dyr=write("case.dyr", "1 'GENCLS' 1 4 0 /\n4 'GENCLS' 1 6 0 /"),
        seq=None if network.data == "assumed" else write_seq(network.data),
        at_s=0, horizon_s=0.01, **fault,
    )  # fmt: skip
    found = np.array([result.buses[bus].vm_pu[:2] for bus in (1, 2, 3, 4)]).T
    assert found == pytest.approx(np.abs([before, network.positive_pu()]), abs=2e-6)


@pytest.fixture(params=["assumed", "uncoupled", "coupled"])
def data(request):
    return request.param


@pytest.mark.parametrize("count", [1, 2, 3])
def test_open_conductors(data, count):
    assert_agrees(Network(data, parted=count), fault_line="2-3:1", fault_type=f"open{count}")


@pytest.mark.parametrize("kind", TYPES)
def test_a_fault_at_a_bus(kind):
    assert_agrees(Network("coupled").short(2, kind), fault_bus=2, fault_type=kind)


@pytest.mark.parametrize(("kind", "x_pu"), list(product(TYPES, [None, 0.07])))
def test_a_fault_along_a_line(data, kind, x_pu):
    network = Network(data, DOUBLE[:1], 0.3).short(DOUBLE[0], kind, x_pu=x_pu)
    assert_agrees(network, fault_line="2-3:1", along=0.3, fault_type=kind, fault_x_pu=x_pu)


@pytest.mark.parametrize(("bus", "share"), [(2, 0.3), (3, 0.7)])
@pytest.mark.parametrize(
    ("first", "second", "phase"), [("lg", "lg", "a"), ("lg", "lg", "b"), ("llg", "ll", "c")]
)
def test_a_fault_across_two_circuits(data, bus, share, first, second, phase):
    network = Network(data, DOUBLE, share).short(DOUBLE[0], first).short(DOUBLE[1], second, phase)
    assert_agrees(
        network, fault_line="2-3:1", fault_bus=bus, along=0.3, fault_type=first,
        second="2-3:2", second_type=second, second_phase=phase,
    )  # fmt: skip


@pytest.mark.parametrize(
    ("first", "bus", "second", "phase", "x_pu"),
    [
        ("lg", 4, "lg", "b", None),
        ("lg", 4, "lg", "c", None),
        ("ll", 3, "llg", "b", 0.07),
        ("3ph", 3, "lg", "c", 0.07),
        ("lg", 2, "lg", "b", None),
    ],
)
def test_faults_at_two_buses(data, first, bus, second, phase, x_pu):
    assert_agrees(
        Network(data).short(2, first, "a", x_pu).short(bus, second, phase, x_pu),
        fault_bus=2, fault_type=first, fault_x_pu=x_pu,
        second=bus, second_type=second, second_phase=phase,
    )  # fmt: skip


def test_a_fault_along_a_line_and_another_at_a_far_bus():
    network = Network("coupled", DOUBLE[1:], 0.8).short(DOUBLE[1], "lg").short(1, "lg", "c")
    assert_agrees(
        network, fault_line="2-3:2", fault_bus=3, along=0.2, fault_type="lg",
        second=1, second_phase="c",
    )  # fmt: skip


def test_coupling_is_no_path_to_ground():
    """Line 3-4 is behind a delta winding, so it carries no zero-sequence current."""
    raw = write_raw(
        bus="1,'A',230,3; 2,'B',230,1; 3,'C',115,1; 4,'D',115,1",
        generator="1,'1',0,0,999,-999,1.0,0,100,0,0.2",
        branch="1,2,'1',0,0.25; 3,4,'1',0,0.25",
        transformer="2,3,0,'1'; 0,0.1; 1; 1",
    )
    lines = "1,2,'1',0,0.5\n3,4,'1',0,0.5\n0\n1,2,'1',3,4,'1',0,0.25\n0"
    seq = f"0,33\n1,'1',0,0.2,0,0,0,0.2,0,0.1\n0\n0\n{lines}\n2,3,0,'1',1,1,4,0,0,0,0.1\n0\nQ\n"
    files = {"dyr": write("case.dyr", "1 'GENCLS' 1 4 0 /"), "seq": write("case.seq", seq)}
    for bus, vm_pu in ((2, (0.45 + 0.6) / (0.45 + 0.45 + 0.6)), (4, 1)):
        result = gridrisk.simulate(raw, fault_bus=bus, fault_type="lg", at_s=0, **files)
        assert result.buses[bus].vm_pu[1] == pytest.approx(vm_pu, abs=2e-6)
