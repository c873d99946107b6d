"""The `security` part of a study file."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, Strict, model_validator

from cases.schema.quantities import NonNegative, Positive, Seconds, Share, check_sum
from cases.schema.substations import Arrangement
from cases.yaml_file import Schema

# In the order of He et al.
Mode = Literal[
    "permanent", "transient", "open-conductor", "bus", "transformer", "generator",
    "false-trip", "stuck-breaker", "bus-protection", "cross-circuit", "simultaneous",
]  # fmt: skip
MODES: tuple[Mode, ...] = get_args(Mode)
LineSource = Literal["line", "open_conductor", "cross_circuit", "simultaneous"]
Source = Literal[LineSource, "bus", "transformer", "generator"]  # what has an event tree
Element = Literal["line", "transformer", "bus", "generator"]


class SecurityCriterion(Schema):
    angle_limit_deg: Annotated[Positive, Field(le=3600)] | None = None
    horizon_s: Annotated[Positive, Field(le=600)] | None = None
    low_vm_pu: Share | None = None
    low_for_s: Seconds | None = None


class Times(Schema):
    """For one voltage class. Those left out are the defaults'."""

    from_kv: NonNegative
    main_s: Seconds | None = None
    breaker_failure_s: Seconds | None = None
    backup_s: Seconds | None = None
    open_conductor_s: Seconds | None = None
    dead_s: Annotated[Seconds, Field(gt=0)] | None = None
    single_phase: Annotated[bool, Strict()] | None = None  # reclosing, for an lg fault


class SecurityLeaf(Schema):
    mode: Mode
    clear: Literal["main", "breaker_failure", "backup", "open_conductor"]
    opens: Literal["nothing", "zone", "stuck", "backup", "parallel"]
    reclosing: Literal["succeeds", "fails"] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.reclosing and self.opens != "zone":
            raise ValueError("reclosing goes only with `opens: zone`")
        return self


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


class Security(Schema):
    criterion: SecurityCriterion = SecurityCriterion()
    arrangement: Arrangement | None = None
    times: Annotated[list[Times], Field(min_length=1)] | None = None
    line_shares: dict[LineSource, Share] | None = None
    conductor_shares: dict[Literal[1, 2, 3], Share] | None = None
    generator_per_year: NonNegative | None = None
    towers: list[tuple[str, str]] | None = None
    repair_h: dict[Element, Positive] = {}
    event_trees: dict[Source, dict[str, Any]] = {}
    under_frequency: list[SheddingStageSettings] | None = None
    under_voltage: list[SheddingStageSettings] | None = None
    machine_trips: MachineTrips | None = None
    typical_governor: TypicalGovernor | None = None
    typical_damping_pu: NonNegative | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("line_shares", "conductor_shares"):
            if (shares := getattr(self, key)) is not None:
                check_sum(key, sum(shares.values()))
        for key in ("under_frequency", "under_voltage"):
            if (total := round(sum(stage.share for stage in getattr(self, key) or ()), 9)) > 1:
                raise ValueError(f"the stages of {key} shed {total:g} times the load")
        if len({times.from_kv for times in self.times or ()}) < len(self.times or ()):
            raise ValueError("two classes of times have the same from_kv")
        return self
