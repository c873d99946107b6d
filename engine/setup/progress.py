"""How a study tells of its progress, without printing."""


class Progress:
    """Ignores all progress. The console has subclasses that show it."""

    def say(self, message: str) -> None:
        """Gives a message that the user should see once."""

    def show(self, stage: str, done: float, detail: str = "") -> None:
        """`done` is the share of this stage that is finished."""

    def wants_ranking(self) -> bool:
        """Whether the work has gone on long enough to show what it has found so far."""
        return False

    def show_ranking(self, title: str, risks_mwh: dict[str, float]) -> None:
        """Shows the yearly risk of the leading events, by their ids."""
