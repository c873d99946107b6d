"""The conversation of `consult`. It saves the user's choices beside the knowledge base."""

import hashlib
import json
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import gridrisk
from cases.problems import ComputationError, InputError, Origin, bad_input, did_you_mean
from engine.advisor.advice.result import Advice
from gridrisk._options.common import parse_settings
from gridrisk._options.declaration import PLOT_DATA
from gridrisk._report import PlotData, console, files
from gridrisk._report.document import Block, Document, Paragraph
from gridrisk._report.terminal import new_console
from gridrisk._report.words import bound_in_words, figure
from gridrisk._studies import assess, factors, why
from gridrisk._studies import next as advice

_YES = ("", "y", "yes", "accept")
_HELP = """\
yes, or Enter      do what is advised
skip               advise something else
why [EVENT]        explain the advice, or an event given by its rank or id
list               show all the advice
top                show the ranking so far
set KEY=VALUE      change an assumption, such as faults.line.per_year=0.5
unset KEY          undo a `set`
what if KEY=VALUE  show the risk with an assumption, without keeping it
what if FACTOR     assess a design factor
quit               leave; the same command resumes"""


class Conversation:
    def __init__(self, case: str, common: dict[str, Any], on_stderr: bool) -> None:
        if not sys.stdin.isatty():  # Windows would read a script in its own code page
            getattr(sys.stdin, "reconfigure", lambda **_: None)(encoding="utf-8", errors="replace")
        self._case, self._common, self._console = case, common, new_console(on_stderr)
        name = str(Path(case).resolve()) if Path(case).exists() else case
        key = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:12]
        self._file = Path(common["kb"]).with_suffix(f".consult-{key}.json")
        self._settings, self._skipped = self._recall()
        self._warned: set[str] = set()
        self._settings |= common.pop("settings")
        common.pop(PLOT_DATA, None)  # the page shows only the advice, which has no plots
        self.result = gridrisk.next(case, **self._options())

    def hold(self) -> None:
        self._say("Type help for what you can say.", "quiet")
        for key, value in self._settings.items():
            self._say(f"{key} is set to {value}.")
        self._advise()
        while (line := self._read()) not in ("quit", "q", "exit"):
            if line in _YES and self._advises_stopping():
                self._top("")
                return
            try:
                self._answer(line)
            except (InputError, ComputationError) as error:
                self._say(f"error: {error}", "alert")
            except KeyboardInterrupt:
                self._say("Interrupted. The runs made so far are kept.", "warning")
            self._remember()

    def _answer(self, line: str) -> None:
        words: dict[str, Callable[[str], None]] = {
            **dict.fromkeys(_YES, self._accept),
            **dict.fromkeys(("s", "skip", "n", "no"), self._skip),
            **dict.fromkeys(("what-if", "whatif"), self._what_if),
            "why": self._why,
            "list": lambda _: self._show(advice.report(self.result, PlotData())),
            "top": self._top,
            "set": lambda text: self._keep(self._settings | parse_settings([text])),
            "unset": self._unset,
        }
        word, _, rest = line.replace("what if", "what-if", 1).partition(" ")
        words.get(word.lower(), lambda _: self._say(_HELP))(rest.strip())

    def _accept(self, _: str) -> None:
        if not (piece := self._current()):
            self._advise()
        elif piece.action == "fix-input":
            self._say(f"Edit the file, or try a value here with: set {piece.subject}=VALUE")
            self._skip("")
        elif piece.action in ("run-study", "compare-designs", "test-relays"):
            self._say(f"That is a command of its own: {piece.command}")
            self._skip("")
        elif piece.action == "try-factor":
            self._skipped.add(_key(piece))
            self._what_if(piece.subject)
        else:
            self.result = gridrisk.next(self._case, do=piece.action, **self._options())
            self._skipped -= {"assess-faults ", "refine-load "}
            self._print(console.work_paragraph(self.result))
            self._advise()

    def _unset(self, key: str) -> None:
        if key not in self._settings:
            raise bad_input(f"'{key}' is not set{did_you_mean(key, self._settings)}")
        self._keep({k: v for k, v in self._settings.items() if k != key})

    def _skip(self, _: str) -> None:
        if piece := self._current():
            self._skipped.add(_key(piece))
        self._advise()

    def _why(self, event: str) -> None:
        if event:
            explanation = gridrisk.why(self._case, event, **self._options())
            self._show(why.report(explanation, PlotData()))
            self._keep(self._settings)  # a search for the event may have changed the advice
        elif piece := self._current():
            reason = Paragraph(advice.grounds(piece), "quiet", indent=3)
            self._print(reason, Paragraph(piece.command, "command", indent=3))

    def _top(self, _: str) -> None:
        budget = None if self._advises_stopping() else 0
        result = gridrisk.assess(self._case, budget=budget, **self._options())
        self._show(assess.report(result, PlotData()))

    def _what_if(self, text: str) -> None:
        if "=" not in text:
            study = gridrisk.factors(self._case, only=text, **self._options())
            self._show(factors.ranking_report(study))
        else:
            self._compare(text)
        self._keep(self._settings)

    def _compare(self, setting: str) -> None:
        options = self._options(self._settings | parse_settings([setting]))
        now = gridrisk.assess(self._case, top=0, **self._options())
        if now.work.simulations:
            self._say(f"To compare, the search was finished: {now.work.simulations:,} runs.")
        then = gridrisk.assess(self._case, top=0, **options)
        self._say(
            f"The risk would be {figure(then.risk_mwh_per_year)} MWh a year, not "
            f"{figure(now.risk_mwh_per_year)}. {bound_in_words(then.unassessed_bound_mwh_per_year)}"
        )
        self._warn(then.warnings)

    def _show(self, document: Document) -> None:
        self._print(*console.answer_blocks(document))
        self._warned.update(document.warnings)

    def _warn(self, warnings: list[str]) -> None:
        self._print(console.warning_list(warnings))
        self._warned.update(warnings)

    def _keep(self, settings: dict[str, Any]) -> None:
        """Advises with these settings, and keeps them unless they are refused."""
        self.result = gridrisk.next(self._case, **self._options(settings))
        self._settings = settings
        self._advise()

    def _advise(self) -> None:
        self._console.print()
        self._say(advice.risk_so_far(self.result), "strong")
        # The risk is shown after every answer, so its warnings are given only when they change.
        if not self._warned.issuperset(self.result.warnings):
            self._warn(self.result.warnings)
        if not self._current() and self._skipped:
            self._say("You have skipped all the advice, so here it is again.", "quiet")
            self._skipped.clear()
        piece = self._current()
        self._say(f"Advice: {advice.headline(piece)}" if piece else "No advice rule fired.")

    def _current(self) -> Advice | None:
        return next((a for a in self.result.advice if _key(a) not in self._skipped), None)

    def _advises_stopping(self) -> bool:
        return getattr(self._current(), "action", "") == "stop"

    def _options(self, settings: dict[str, Any] | None = None) -> dict[str, Any]:
        return self._common | {"settings": self._settings if settings is None else settings}

    def _read(self) -> str:
        self._console.print("> ", end="")
        try:
            line = sys.stdin.readline() or "quit"
        except KeyboardInterrupt:
            line = "quit"
        line = line.removeprefix("\ufeff").strip()
        if not sys.stdin.isatty():
            self._say(line)
        return line

    def _say(self, text: str, style: str = "") -> None:
        self._print(Paragraph(text, style))

    def _print(self, *blocks: Block) -> None:
        console.print_blocks(self._console, blocks, rows=10)

    def _recall(self) -> tuple[dict[str, Any], set[str]]:
        try:
            with suppress(FileNotFoundError):
                said = json.loads(self._file.read_text("utf-8"))
                return dict(said["settings"]), set(said["skipped"])
        except (OSError, ValueError, KeyError, TypeError):
            cause = "this saved consultation cannot be read: delete it to start afresh"
            raise bad_input(cause, Origin(str(self._file))) from None
        return {}, set()

    def _remember(self) -> None:
        self._file.parent.mkdir(parents=True, exist_ok=True)
        with files.written_whole(self._file) as file:
            json.dump({"settings": self._settings, "skipped": sorted(self._skipped)}, file)


def _key(piece: Advice) -> str:
    return f"{piece.action} {piece.subject}"
