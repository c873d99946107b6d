"""Progress on standard error: a bar in a terminal, and a line now and then in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from engine.setup.progress import Progress
from gridrisk._report.terminal import new_console, plain
from gridrisk._report.words import figure, printable

_LOG_EVERY_S = 10
# A long search shows its ranking after this, and again whenever its time has tripled.
_FIRST_RANKING_S, _RANKING_SPACING = 20, 3


@contextmanager
def progress_display(wanted: bool) -> Iterator[Progress]:
    console = new_console(stderr=True)
    if not (wanted and console.is_terminal):
        yield _ProgressLog(console) if wanted else Progress()
        return
    with bars.Progress(
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(bar_width=None),
        bars.TaskProgressColumn(),
        bars.TextColumn("{task.fields[detail]}", markup=False),
        bars.TimeRemainingColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
    ) as display:
        yield _ProgressBar(display)


class _ShownProgress(Progress):
    def __init__(self, console: Console) -> None:
        self._console, self._began_s = console, time.monotonic()
        self._ranking_due_s: float = _FIRST_RANKING_S

    def say(self, message: str) -> None:
        self._console.print(plain(message), soft_wrap=True)

    def wants_ranking(self) -> bool:
        return time.monotonic() - self._began_s >= self._ranking_due_s

    def show_ranking(self, title: str, risks_mwh: dict[str, float]) -> None:
        self._ranking_due_s = _RANKING_SPACING * (time.monotonic() - self._began_s)
        rows = (f"{figure(risk):>10}  {event}" for event, risk in risks_mwh.items())
        self._console.print(plain("\n".join([title, *rows])), soft_wrap=True)


class _ProgressLog(_ShownProgress):
    def __init__(self, console: Console) -> None:
        super().__init__(console)
        self._last_s, self._done = self._began_s, 0.0
        self._stage, self._first = "", (self._began_s, 0.0)  # the stage's first time and share

    def show(self, stage: str, done: float, detail: str = "") -> None:
        now_s = time.monotonic()
        if stage != self._stage or done < self._done / 2:  # the stage has begun again
            self._stage, self._first = stage, (now_s, done)
        self._done = done
        if now_s - self._last_s > _LOG_EVERY_S:
            self._last_s = now_s
            left = _time_left(now_s - self._first[0], done - self._first[1], 1 - done)
            self.say(f"{stage}: {done:.0%}{left}. {detail}".rstrip())


def _time_left(spent_s: float, gained: float, left: float) -> str:
    if gained <= 0 or left <= 0:
        return ""
    left_s = max(spent_s * left / gained, 1)
    return f", about {left_s:.0f} s left" if left_s < 100 else f", about {left_s / 60:.0f} min left"


class _ProgressBar(_ShownProgress):
    def __init__(self, display: bars.Progress) -> None:
        super().__init__(display.console)
        self._display, self._stage = display, "Reading the case"
        self._task = display.add_task(self._stage, total=1, detail="")

    def show(self, stage: str, done: float, detail: str = "") -> None:
        if stage != self._stage:
            self._stage = stage
            self._display.reset(self._task, description=printable(stage), detail=detail)
        self._display.update(self._task, completed=done, detail=detail)
