"""The `clearing` part of a study file, which gives every study its clearing times."""

from typing import Annotated, Literal

from pydantic import Field, Strict

from cases.schema.quantities import NonNegative, Seconds, Whole
from cases.schema.sections import Checked
from cases.yaml_file import Schema

# The times at which the breakers at the faulted end can open. An event tree's leaf names one.
Timer = Literal["main_s", "breaker_failure_s", "backup_s", "open_conductor_s"]
LATER_TIMERS: tuple[Timer, ...] = ("breaker_failure_s", "backup_s")


class ProtectionSettings(Schema):
    """Times are counted from the start of the fault, except for the dead time."""

    main_s: Seconds | None = None
    breaker_failure_s: Seconds | None = None
    backup_s: Seconds | None = None
    open_conductor_s: Seconds | None = None
    dead_s: Annotated[Seconds, Field(gt=0)] | None = None
    single_phase: Annotated[bool, Strict()] | None = None  # reclosing, for an lg fault


class ClearingEntry(ProtectionSettings, Checked):
    """Settings for a voltage class, for stations or for branches, or else a table of such entries.

    An entry with both `branches` and `buses` is for the ends of those branches at those buses.
    An entry that names no voltage, bus or branch holds everywhere.
    """

    far_s: Seconds | None = None  # when the far end of a faulted line opens
    from_kv: NonNegative | None = None
    buses: Annotated[list[Whole], Field(min_length=1)] | None = None
    branches: Annotated[list[str], Field(min_length=1)] | None = None
    table: Annotated[str, Field(min_length=1)] | None = None
    sheet: str | None = None  # of the table's workbook

    @property
    def settings(self) -> dict[str, float]:
        return self.model_dump(exclude_none=True, include=set(SETTING_NAMES))

    def _check(self) -> None:
        if self.table or self.sheet:
            if not self.table or self.model_dump(exclude_none=True, exclude={"table", "sheet"}):
                raise ValueError("a `table` stands alone in its entry, apart from its `sheet`")
        elif not self.settings:
            raise ValueError("this entry gives no time: add main_s, far_s or another")
        if self.from_kv is not None and (self.buses or self.branches):
            raise ValueError("from_kv cannot go with buses or branches in one entry")
        for timer in LATER_TIMERS:
            if self.settings.get(timer, float("inf")) < (self.main_s or 0):
                raise ValueError(f"{timer} is {getattr(self, timer):g}, which is before main_s")


SETTING_NAMES = (*ProtectionSettings.model_fields, "far_s")
