"""A bus that splits, against the same grid drawn with two buses and a tie."""

import numpy as np
import pytest

import gridrisk
from cases.faults import Disturbance, FaultPoint, Reclosing, Run
from sim.transient.assignment import LoadResponse
from sim.transient.relays import RelaySettings, SheddingStage
from tests.support import simulator_for, write, write_raw

MACHINES = "1 'GENCLS' 1 8 2 /\n3 'GENCLS' 1 5 2 /\n{} 'GENCLS' 1 4 2 /"
RELAYS = RelaySettings(
    0.8,
    0.5,
    (SheddingStage(False, 0.99, 0.1, 0.2), SheddingStage(True, 0.85, 0.3, 0.1)),
    0.95,
    1.05,
    0.2,
)


def write_grid(*moved):
    """With `moved` feeders of bus 2 on a bus 4, which is tied to it."""

    def at(feeder):
        return 4 if feeder in moved else 2

    plant = at("machine 2:1")
    buses = f"1,'A',230,3; 2,'B',230,{1 + (plant == 2)}; 3,'C',230,2;"
    raw = write_raw(
        bus=buses + f"4,'D',230,{1 + (plant == 4)}" * bool(moved),
        load=f"{at('load 2:1')},'1',1,1,1,90,30; 3,'1',1,1,1,70,20",
        shunt=f"{at('shunt 2:1')},'1',1,0,20",
        generator="1,'1',0,0,999,-999,1.03,0,200,0,0.25; 3,'1',40,0,999,-999,1.0,0,100,0,0.3;"
        f"{plant},'1',60,0,999,-999,1.01,0,100,0,0.3",
        branch=f"1,{at('1-2:1')},'1',0.01,0.2,0.05; 1,{at('1-2:2')},'2',0.02,0.25,0.05;"
        f"{at('2-3:1')},3,'1',0.01,0.15,0.04; 1,3,'1',0.02,0.3,0.06;"
        + "2,4,'1',0,1e-6"
        * bool(moved),
    )
    return raw, write("case.dyr", MACHINES.format(plant))


def swing(moved, opens, composition, **fault):
    raw, dyr = write_grid(*moved)
    load = f"{{composition: {{{composition}: 1}}}}"
    study = write("study.yaml", f"case: {raw}\ndynamics: {dyr}\nload: {load}")
    result = gridrisk.simulate(study, open=opens, horizon_s=1, **fault)
    assert result.status == "stable"
    angles = [trace.angle_deg for trace in result.machines.values()]
    return np.array(angles), np.array([result.buses[bus].vm_pu for bus in (1, 2, 3)])


@pytest.mark.parametrize(
    ("moved", "composition", "fault"),
    [
        (("1-2:2", "load 2:1"), "impedance", {}),
        (("1-2:2", "load 2:1", "shunt 2:1"), "power", {}),
        (("2-3:1", "machine 2:1"), "impedance", {"fault_bus": 2, "fault_type": "llg"}),
        (("load 2:1", "machine 2:1"), "current", {"fault_bus": 3}),  # an island
        (("load 2:1", "shunt 2:1"), "power", {}),  # which is dead
        (("1-2:2", "machine 2:1"), "impedance", {"fault_line": "2-3", "along": 0.4}),
        (("1-2:2", "load 2:1"), "impedance", {"fault_line": "2-3", "fault_type": "open1"}),
    ],
)
def test_a_split_is_a_tie_that_opens(moved, composition, fault):
    angles, voltages = swing((), f"split 2: {' & '.join(moved)}", composition, **fault)
    tied_angles, tied_voltages = swing(moved, "2-4", composition, **fault)
    assert angles == pytest.approx(tied_angles, abs=0.02)
    assert voltages == pytest.approx(tied_voltages, abs=2e-4)


@pytest.mark.parametrize(
    ("opens", "shed", "dark"),
    [
        (("split 2: load 2:1 & shunt 2:1",), ((2, 1),), ()),
        (("split 2: 1-2:1 & shunt 2:1", "1-2:1"), (), ()),
        (("split 2: 1-2:1 & load 2:1", "1-2:1", "1-2:2", "2-3:1", "machine 2:1"), ((2, 1),), (2,)),
    ],
)
def test_a_split_bus_is_dark_only_if_every_part_is(opens, shed, dark):
    simulator = simulator_for(*write_grid(), 1, relays=RelaySettings())
    after = simulator.run([Run(Disturbance(2, "3ph", opens), 0.05, 1.0)])[0].post_fault
    assert (after.shed, after.de_energised) == (shed, dark)


@pytest.mark.parametrize("relays", [None, RELAYS])
def test_an_outcome_does_not_depend_on_its_batch(relays):
    faults = [
        Disturbance(2, "3ph", ("split 2: load 2:1 & machine 2:1",)),
        Disturbance(2, "lg", ("split 2: 1-2:2 & load 2:1", "1-2:2")),
        Disturbance(2, "3ph", ("1-3:1", "split 2: 2-3:1 & shunt 2:1")),
        Disturbance(3, "3ph", ("1-3:1", "2-3:1"), reclosing=Reclosing(0.3, False)),
        Disturbance(3, "ll", ("load 3:1", "machine 3:1")),
        Disturbance(2, "lg", ("2-3:1",), line="2-3:1", conductors=1),
        Disturbance(2, "lg", ("2-3:1",), None, "2-3:1", 0.5, second=FaultPoint(1, "lg", phase=1)),
    ]
    runs = [Run(fault, clear_s, 1.0) for fault in faults for clear_s in (0.05, 0.2, 0.41, 0.7)]
    loads = LoadResponse(0.3, 0.3, 0.3, 0.3, 0.7)
    simulator = simulator_for(*write_grid(), 1, horizon_s=2.0, loads=loads, relays=relays)
    together = simulator.run(runs)
    assert together == [simulator.run([run])[0] for run in runs]
    assert {outcome.status for outcome in together} == {"stable", "unstable"}
