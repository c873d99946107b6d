"""The options that describe a fault, and those of the stability criterion."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from gridrisk._options.common import CommonOptions
from gridrisk._options.declaration import Flag, several

if TYPE_CHECKING:
    from engine.evaluation.named_fault import NamedFault

ANGLE_LIMIT = Flag(
    "The spread of rotor angles that counts as out of step. Default: 360.",
    within=(1, 3600),
    keys="criterion.angle_limit_deg security.criterion.angle_limit_deg",
)
HORIZON = Flag(
    "How long to simulate after the disturbance. Default: 5.",
    within=(0.001, 600),
    keys="criterion.horizon_s security.criterion.horizon_s",
)
_ALONG = Flag(
    "How far along the line the fault is, from its bus.", "SHARE", within=(0, 0.999), default=0.0
)
FaultBus = Annotated[int | None, Flag("The faulted bus.", "B")]
FaultKind = Annotated[str, Flag("Fault type: lg, ll, llg, 3ph, open1, open2 or open3.", "TYPE")]
FaultX = Annotated[float | None, Flag("The fault's reactance. Default: 0.", within=(0, 1e6))]
Opens = Annotated[
    str | Sequence[str],
    Flag("What opens when the fault clears: FROM-TO[:CKT], 'machine B:ID' or 'load B'.", "BRANCH"),
]


class FaultOptions(CommonOptions, total=False):
    """The common keywords, and those for a fault that is more than a shunt at a bus."""

    fault_line: Annotated[str | None, Flag("The faulted line, which then opens.", "BRANCH")]
    along: Annotated[float, _ALONG]
    reclose: Annotated[str | None, Flag("Whether reclosing 'succeeds' or 'fails'.", "HOW")]
    dead_time_s: Annotated[
        float | None, Flag("The time before reclosing. Default: 0.8.", within=(0.001, 60))
    ]
    single_phase: Annotated[bool, Flag("Open and reclose only the faulted phase.", default=False)]
    second: Annotated[int | str | None, Flag("Also fault this bus or line.", "B|BRANCH")]
    second_type: Annotated[str | None, Flag("The second fault's type, if it differs.", "TYPE")]
    second_phase: Annotated[str | None, Flag("The second fault's phase. Default: a.", "a|b|c")]
    event: Annotated[
        str | None,
        Flag("An event id from `assess` or `security`, in place of the other fault options.", "ID"),
    ]


FAULT_KEYWORDS = (
    "fault_bus fault_line fault_type fault_x_pu open along reclose dead_time_s single_phase second "
    "second_type second_phase event"
)


def named_fault(
    bus: int | None, kind: str, x_pu: float | None, opens: str | Sequence[str], more: FaultOptions
) -> "NamedFault":
    from engine.evaluation.named_fault import NamedFault

    return NamedFault(
        bus=bus,
        kind=kind,
        x_pu=x_pu,
        opens=tuple(several(opens)),
        line=more["fault_line"],
        along=more["along"],
        reclose=more["reclose"],
        dead_s=more["dead_time_s"],
        single_phase=more["single_phase"],
        second=None if more["second"] is None else str(more["second"]),
        second_kind=more["second_type"],
        second_phase=more["second_phase"],
        event=more["event"],
    )
