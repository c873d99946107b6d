"""The published figures that adequacy studies lean on."""

from functools import cache
from pathlib import Path

from cases.schema.adequacy import Assists
from cases.yaml_file import Schema, read_yaml


class _Season(Schema):
    weeks: list[tuple[int, int]]
    weekday_pct: list[float]
    weekend_pct: list[float]


class _Published(Schema):
    weekly_pct: list[float]
    daily_pct: list[float]
    seasons: dict[str, _Season]
    assistance: dict[str, list[Assists]]


@cache
def _published() -> _Published:
    return read_yaml(Path(__file__).with_suffix(".yaml")).parse(_Published)


def hourly_shape() -> list[float]:
    """Each of 8736 hours' load, over the year's peak."""
    data = _published()
    seasons = {
        week: season
        for season in data.seasons.values()
        for first, last in season.weeks
        for week in range(first, last + 1)
    }
    return [
        weekly * daily * hourly / 1e6
        for week, weekly in enumerate(data.weekly_pct, 1)
        for day, daily in enumerate(data.daily_pct)
        for hourly in (seasons[week].weekday_pct if day < 5 else seasons[week].weekend_pct)
    ]


def published_assistance(case: str) -> list[Assists] | None:
    return _published().assistance.get(case)
