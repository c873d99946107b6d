"""The `substations` part of a study file."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from cases.schema.quantities import NonNegative, Whole
from cases.schema.sections import Checked

Arrangement = Literal[
    "single", "sectionalised", "double", "double-breaker", "ring", "breaker-and-a-half"
]
# Nodes and breakers are often numbered.
Name = Annotated[str, BeforeValidator(lambda given: str(given) if type(given) is int else given)]


def _two_nodes(given: Any) -> Any:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise ValueError("a breaker joins two nodes: write [ONE, OTHER]")
    return given


class Substation(Checked):
    """An arrangement for some `buses` or `from_kv` up, or the nodes and breakers of one `bus`."""

    bus: Whole | None = None
    buses: Annotated[list[Whole], Field(min_length=1)] | None = None
    from_kv: NonNegative | None = None
    arrangement: Arrangement | None = None
    order: list[str] | None = None  # of the feeders, in an arrangement
    breakers: dict[Name, Annotated[tuple[Name, Name], BeforeValidator(_two_nodes)]] | None = None
    feeders: dict[Name, list[str]] | None = None  # at each node
    busbars: Annotated[list[Name], Field(min_length=1)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _spell_out(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(at := given.get("feeders"), dict):
            lists = {node: [text] if isinstance(text, str) else text for node, text in at.items()}
            return given | {"feeders": lists}
        return given

    def _check(self) -> None:
        if [self.bus, self.buses, self.from_kv].count(None) != 2:
            raise ValueError("give one of bus, buses and from_kv")
        drawn = [self.breakers, self.feeders]
        if drawn.count(None) != (2 if self.arrangement else 0):
            raise ValueError("give either an arrangement, or both breakers and feeders")
        if (self.order or self.feeders is not None) and self.bus is None:
            raise ValueError("feeders can be named only for one `bus`")
        if (self.order and not self.arrangement) or (self.busbars and self.arrangement):
            raise ValueError("order goes with an arrangement, and busbars with breakers")
