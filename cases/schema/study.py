"""The study file. Any key left out takes its value from the defaults."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Discriminator, Field, Strict, Tag, model_validator

from cases import limits
from cases.faults import FaultType, Location
from cases.schema.adequacy import AdequacySettings
from cases.schema.cascade import Cascade
from cases.schema.clearing import ClearingEntry, Timer
from cases.schema.factors import Factor
from cases.schema.outages import Outages
from cases.schema.quantities import UNSET, Defaulted, NonNegative, Positive, Seconds, Share, Whole
from cases.schema.sections import Checked, FromVoltage, check_sum
from cases.schema.security import Criterion, Security
from cases.schema.static import Static
from cases.schema.substations import Substation
from cases.yaml_file import Schema

_FEW = Field(max_length=limits.LISTED)


class Level(Schema):
    scale: Annotated[Positive, Field(le=10)]
    probability: Share


class Composition(Checked):
    """The shares of a load that are constant impedance, current and power during a run."""

    impedance: Share = 0
    current: Share = 0
    power: Share = 0

    def _check(self) -> None:
        check_sum("shares", self.impedance + self.current + self.power)


class TypicalMachine(Schema):
    h_s: Positive
    damping_pu: NonNegative
    x_pu: Positive
    power_factor: Annotated[Share, Field(gt=0)]


class History(Schema):
    """A table of load against time. A study may give just the name of its file."""

    file: str = ""
    sheet: str | None = None
    time: str | None = None
    columns: dict[str, str] | None = None  # what each heading stands for
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    base_mw: Positive | Literal["peak"] | None = None
    other_loads: Literal["follow", "fixed"] = "follow"
    longest_step_h: Positive | None = None
    gap_steps: Defaulted[Annotated[Positive, Field(gt=1)]] = UNSET
    plausible_scales: Defaulted[tuple[NonNegative, Annotated[Positive, Field(le=9)]]] = UNSET
    step: Defaulted[Annotated[Share, Field(ge=0.001)]] = UNSET
    together_within: Defaulted[Share] = UNSET
    pattern_step: Defaulted[Annotated[Share, Field(ge=0.001)]] = UNSET
    most_patterns: Defaulted[Annotated[Whole, Field(ge=1, le=limits.LISTED)]] = UNSET

    @model_validator(mode="before")
    @classmethod
    def _spell_out(cls, given: Any) -> Any:
        if isinstance(given, str):
            return {"file": given}
        if isinstance(given, dict) and isinstance(given.get("sheet"), int):
            given = given | {"sheet": str(given["sheet"])}
        if isinstance(given, dict) and isinstance(columns := given.get("columns"), dict):
            return given | {"columns": {str(name): str(to) for name, to in columns.items()}}
        return given


class Snapshot(Schema):
    name: Annotated[str, Field(min_length=1)]
    case: Annotated[str, Field(min_length=1)]
    dynamics: str | None = None  # the study's, if not given
    sequence: str | None = None
    probability: Share


class LoadModel(Checked):
    composition: Defaulted[Composition] = UNSET
    reactive_composition: Composition | None = None  # as `composition`, if not given
    impedance_below_pu: Annotated[Share, Field(ge=0.1)] | None = None
    levels: Defaulted[Annotated[list[Level], _FEW]] = UNSET
    history: Defaulted[History] = UNSET
    snapshots: Annotated[list[Snapshot], _FEW] | None = None
    plausible_vm_pu: Defaulted[tuple[NonNegative, Positive]] = UNSET

    def _check(self) -> None:
        if sum(map(bool, (self.levels, self.history and self.history.file, self.snapshots))) > 1:
            raise ValueError("give only one of levels, history and snapshots")
        if self.snapshots is not None:
            check_sum("snapshots' probabilities", sum(s.probability for s in self.snapshots))
            if len({snapshot.name for snapshot in self.snapshots}) < len(self.snapshots):
                raise ValueError("two snapshots have the same name")
        if self.levels is not None:
            check_sum("levels' probabilities", sum(level.probability for level in self.levels))
            if len({level.scale for level in self.levels}) < len(self.levels):
                raise ValueError("two levels have the same scale")


class VoltageClass(FromVoltage):
    per_year: NonNegative = 0
    per_100_km: NonNegative = 0


class Rate(Checked):
    """Faults a year on each element: one figure, or one for each voltage class."""

    per_year: NonNegative | None = None
    per_100_km: NonNegative | None = None
    by_kv: Annotated[list[VoltageClass], Field(min_length=1)] | None = None
    at: list[Whole | str] | None = None

    def _check(self) -> None:
        if self.by_kv and (self.per_year is not None or self.per_100_km is not None):
            raise ValueError("give either by_kv, or per_year and per_100_km, not both")

    @property
    def classes(self) -> list[VoltageClass] | None:
        if self.per_year is None and self.per_100_km is None:
            return self.by_kv
        per_year, per_100_km = self.per_year or 0.0, self.per_100_km or 0.0
        return [VoltageClass(from_kv=0, per_year=per_year, per_100_km=per_100_km)]


class Reactance(FromVoltage):
    ohm_per_km: Positive


class Faults(Checked):
    shares: Defaulted[dict[FaultType, Share]] = UNSET
    bus: Rate = Rate()
    line: Rate = Rate()
    transformer: Rate = Rate()
    min_kv: Defaulted[NonNegative] = UNSET
    length_unit: Literal["km", "mi"] | None = None
    line_reactance: Defaulted[Annotated[list[Reactance], Field(min_length=1)]] = UNSET

    def _check(self) -> None:
        if self.shares is not None:
            check_sum("shares", sum(self.shares.values()))
        for rate in (self.bus, self.transformer):
            if any(kv_class.per_100_km for kv_class in rate.classes or ()):
                raise ValueError("only lines have a rate per_100_km")


class Transition(Schema):
    source: str = Field(alias="from")
    to: str
    per_year: NonNegative


def _summing_to_one(states: dict[str, float]) -> dict[str, float]:
    check_sum("probabilities", sum(states.values()))
    return states


# A protection system is a Markov model, or just the probability of each of its states.
ProtectionSystem = Annotated[
    Annotated[list[Transition], Field(min_length=1), _FEW, Tag("<transitions>")]
    | Annotated[dict[str, Share], AfterValidator(_summing_to_one), Tag("<states>")],
    Discriminator(lambda given: "<states>" if isinstance(given, dict) else "<transitions>"),
]


class Normal(Schema):
    mean_s: Annotated[Seconds, Field(ge=1e-6)]
    sd_s: Annotated[Seconds, Field(gt=0)]


class Uniform(Checked):
    from_s: Seconds
    to_s: Annotated[Seconds, Field(ge=1e-6)]

    def _check(self) -> None:
        if self.to_s <= self.from_s:
            raise ValueError("to_s must be later than from_s")


class ListedTime(Schema):
    s: Seconds
    probability: Share


class ClearingTime(Checked):
    """The distribution of a clearing time."""

    normal: Normal | None = None
    uniform: Uniform | None = None
    values: Annotated[list[ListedTime], _FEW] | None = None

    def _check(self) -> None:
        if sum(law is not None for law in (self.normal, self.uniform, self.values)) != 1:
            raise ValueError("give one of normal, uniform and values")
        if self.values is not None:
            check_sum("probabilities", sum(value.probability for value in self.values))


def _form_of_time(given: Any) -> str:
    if isinstance(given, str):
        return "<timer>"
    return "<distribution>" if isinstance(given, dict) else "<number>"


class Leaf(Schema):
    """A leaf names one of the times of `clearing`, or overrides it with a time of its own."""

    clear_s: Annotated[
        Annotated[Seconds, Tag("<number>")]
        | Annotated[Timer, Tag("<timer>")]
        | Annotated[ClearingTime, Tag("<distribution>")],
        Discriminator(_form_of_time),
    ]
    opens: Literal["nothing", "faulted", "bus", "neighbours", "zone", "stuck", "backup"]


class SearchSettings(Schema):
    stop_share: Defaulted[Share] = UNSET
    cut_probability: Defaulted[Share] = UNSET
    spot_check_share: Defaulted[Share] = UNSET
    spot_checks_at_least: Defaulted[Whole] = UNSET
    withdraw_share: Defaulted[Share] = UNSET
    seed: Defaulted[Whole] = UNSET


class Settings(Schema):
    """The part of a study that has defaults."""

    q_limits: Defaulted[Annotated[bool, Strict()]] = UNSET
    criterion: Criterion = Criterion()
    outage_h: Defaulted[Positive] = UNSET
    load: LoadModel = LoadModel()
    faults: Faults = Faults()
    protection: dict[str, ProtectionSystem] = {}
    event_trees: dict[Location, dict[str, Any]] = {}
    typical_machine: Defaulted[TypicalMachine] = UNSET
    search: SearchSettings = SearchSettings()
    substations: list[Substation] = []
    adequacy: AdequacySettings = AdequacySettings()
    security: Security = Security()
    static: Static = Static()
    cascade: Cascade = Cascade()
    outages: Outages = Outages()
    clearing: Annotated[list[ClearingEntry], _FEW] = []


class Study(Settings):
    case: str
    dynamics: str | None = None
    sequence: str | None = None
    rules: list[str] = []
    factors: Annotated[list[Factor], _FEW] = []
