"""The `security` part of a study file."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field

from cases.schema.clearing import ProtectionSettings
from cases.schema.quantities import UNSET, Defaulted, NonNegative, Positive, Seconds, Share
from cases.schema.sections import Checked, FromVoltage, check_sum
from cases.schema.substations import Arrangement
from cases.yaml_file import Schema

# The fault modes, in the order of He et al.
Mode = Literal[
    "permanent",
    "transient",
    "open-conductor",
    "bus",
    "transformer",
    "generator",
    "false-trip",
    "stuck-breaker",
    "bus-protection",
    "cross-circuit",
    "simultaneous",
]
MODES: tuple[Mode, ...] = get_args(Mode)
LineSource = Literal["line", "open_conductor", "cross_circuit", "simultaneous"]
Source = Literal[LineSource, "bus", "transformer", "generator"]  # each has an event tree
Element = Literal["line", "transformer", "bus", "generator"]


class Criterion(Schema):
    angle_limit_deg: Defaulted[Annotated[Positive, Field(le=3600)]] = UNSET
    horizon_s: Defaulted[Annotated[Positive, Field(le=600)]] = UNSET


class SecurityCriterion(Criterion):
    low_vm_pu: Defaulted[Share] = UNSET
    low_for_s: Defaulted[Seconds] = UNSET


class Times(ProtectionSettings, FromVoltage):
    """Overrides `clearing` in `security`, for one voltage class."""


class SecurityLeaf(Checked):
    mode: Mode
    clear: Literal["main", "breaker_failure", "backup", "open_conductor"]
    opens: Literal["nothing", "zone", "stuck", "backup", "parallel"]
    reclosing: Literal["succeeds", "fails"] | None = None

    def _check(self) -> None:
        if self.reclosing and self.opens != "zone":
            raise ValueError("reclosing goes only with `opens: zone`")


class SheddingStageSettings(Schema):
    below_pu: Share
    after_s: Seconds
    share: Share


class MachineTrips(Schema):
    below_pu: Share
    above_pu: Annotated[Positive, Field(ge=1)]
    after_s: Seconds


class TypicalGovernor(Schema):
    droop: Annotated[Share, Field(gt=0)]
    valve_s: Seconds
    reheat_s: Seconds
    prompt_share: Share


class Security(Checked):
    criterion: SecurityCriterion = SecurityCriterion()
    arrangement: Defaulted[Arrangement] = UNSET
    times: Annotated[list[Times], Field(min_length=1)] | None = None
    line_shares: Defaulted[dict[LineSource, Share]] = UNSET
    conductor_shares: Defaulted[dict[Literal[1, 2, 3], Share]] = UNSET
    generator_per_year: Defaulted[NonNegative] = UNSET
    towers: list[tuple[str, str]] | None = None
    repair_h: dict[Element, Positive] = {}
    event_trees: dict[Source, dict[str, Any]] = {}
    under_frequency: Defaulted[list[SheddingStageSettings]] = UNSET
    under_voltage: Defaulted[list[SheddingStageSettings]] = UNSET
    machine_trips: Defaulted[MachineTrips] = UNSET
    typical_governor: Defaulted[TypicalGovernor] = UNSET
    typical_damping_pu: Defaulted[NonNegative] = UNSET

    def _check(self) -> None:
        for key in ("line_shares", "conductor_shares"):
            if (shares := getattr(self, key)) is not None:
                check_sum(key, sum(shares.values()))
        for key in ("under_frequency", "under_voltage"):
            if (total := round(sum(stage.share for stage in getattr(self, key) or ()), 9)) > 1:
                raise ValueError(f"the stages of {key} shed {total:g} times the load")
        if len({times.from_kv for times in self.times or ()}) < len(self.times or ()):
            raise ValueError("two classes of times have the same from_kv")
