"""The limits by which a run is judged, and the relays that act in it."""

from typing import NamedTuple

from engine.setup.context import Context
from sim.transient.relays import RelaySettings, SheddingStage


class RunCriteria(NamedTuple):
    angle_limit_deg: float
    horizon_s: float
    relays: RelaySettings | None = None


def synchronism_criteria(context: Context) -> RunCriteria:
    """A run is unstable only if a machine falls out of step, and no relay acts."""
    criterion = context.settings.criterion
    return RunCriteria(float(criterion.angle_limit_deg), float(criterion.horizon_s))


def security_criteria(context: Context) -> RunCriteria:
    """Low voltage counts too, and relays shed load and trip machines.

    The study's general `criterion` overrides the defaults of `security`, but not its given keys.
    """
    settings, given = context.settings.security, context.given
    criterion, trips = settings.criterion, settings.machine_trips
    angle_deg = given.security.criterion.angle_limit_deg or given.criterion.angle_limit_deg
    horizon_s = given.security.criterion.horizon_s or given.criterion.horizon_s
    stages = [
        SheddingStage(by_voltage, float(stage.below_pu), float(stage.after_s), float(stage.share))
        for by_voltage in (False, True)
        for stage in (settings.under_voltage if by_voltage else settings.under_frequency)
    ]
    relays = RelaySettings(
        low_vm_pu=float(criterion.low_vm_pu),
        low_for_s=float(criterion.low_for_s),
        stages=tuple(stages),
        trip_below_pu=float(trips.below_pu),
        trip_above_pu=float(trips.above_pu),
        trip_after_s=float(trips.after_s),
    )
    angle_deg, horizon_s = angle_deg or criterion.angle_limit_deg, horizon_s or criterion.horizon_s
    return RunCriteria(float(angle_deg), float(horizon_s), relays)
