"""The conversation in the terminal. It keeps what the user said beside the knowledge base."""

import hashlib
import json
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

from rich.console import Console

import gridrisk
from cases.problems import ComputationError, InputError, Origin, bad_input, did_you_mean
from engine.advisor.advice.result import Advice
from engine.results import Result
from gridrisk._api.common import EXHIBITS, CommonOptions, lasting_kb
from gridrisk._commands.common import Case, Report, parse_settings, study_command
from gridrisk._report import advice, assessment, factors, files, parts, why

_HELP = """\
yes, or Enter      do what is advised
skip               advise something else
why [EVENT]        the grounds of the advice, or of an event by rank or id
list               all the advice
top                the ranking so far
set KEY=VALUE      change an assumption, such as faults.line.per_year=0.5
unset KEY          take that back
what if KEY=VALUE  the risk with that assumption, without keeping it
what if FACTOR     assess a design factor
quit               leave; the same command resumes"""


@study_command
def consult(case: Case, as_json: bool, **common: Any) -> Report:
    """Talk it through: take advice, ask why, change assumptions. Reads standard input."""
    if not sys.stdin.isatty():  # Windows would read a script in its own code page
        getattr(sys.stdin, "reconfigure", lambda **_: None)(encoding="utf-8", errors="replace")
    with lasting_kb(cast(CommonOptions, common)) as lasting:
        # With --json, the talk stays apart from the result.
        talk = _Conversation(case, dict(lasting), parts.new_console(stderr=as_json))
        talk.hold()
        return Report(talk.result, advice.print_standing)


class _Conversation:
    def __init__(self, case: str, common: dict[str, Any], console: Console) -> None:
        self._case, self._common, self._console = case, common, console
        name = str(Path(case).resolve()) if Path(case).exists() else case
        key = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:12]
        self._file = Path(common["kb"]).with_suffix(f".consult-{key}.json")
        self._settings, self._skipped = self._recall()
        self._warned: set[str] = set()
        self._settings |= common.pop("settings")
        common.pop(EXHIBITS, None)  # its page is that of the advice, which has no curves
        self.result = gridrisk.next(case, **self._options())

    def hold(self) -> None:
        self._say("Type help for what you can say.", "dim")
        for key, value in self._settings.items():
            self._say(f"{key} is set to {value}.")
        self._advise()
        while (line := self._read()) not in ("quit", "q", "exit"):
            if (
                line in ("", "y", "yes", "accept")
                and getattr(self._current(), "action", "") == "stop"
            ):
                self._top("")
                return
            try:
                self._answer(line)
            except (InputError, ComputationError) as error:
                self._say(f"error: {error}", "red")
            except KeyboardInterrupt:
                self._say("Interrupted. The runs made so far are kept.", "yellow")
            self._remember()

    def _answer(self, line: str) -> None:
        words: dict[str, Callable[[str], None]] = {
            **dict.fromkeys(("", "y", "yes", "accept"), self._accept),
            **dict.fromkeys(("s", "skip", "n", "no"), self._skip),
            **dict.fromkeys(("what-if", "whatif"), self._what_if),
            "why": self._why,
            "list": lambda _: advice.print_advice(self._console, self.result),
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
            parts.print_work(self._console, self.result)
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
            why.print_explanation(self._console, explanation)
            self._warn(explanation)
            self._keep(self._settings)  # it may have had to search
        elif piece := self._current():
            advice.print_grounds(self._console, piece)

    def _top(self, _: str) -> None:
        done = getattr(self._current(), "action", "") == "stop"
        result = gridrisk.assess(self._case, budget=None if done else 0, **self._options())
        assessment.print_assessment(self._console, result, 10)
        self._warn(result)

    def _what_if(self, text: str) -> None:
        if "=" not in text:
            study = gridrisk.factors(self._case, only=text, **self._options())
            factors.print_ranking(self._console, study)
            self._warn(study)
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
            f"The risk would be {parts.figure(then.risk_mwh_per_year)} MWh a year, not "
            f"{parts.figure(now.risk_mwh_per_year)}, with at most "
            f"{parts.figure(then.unassessed_bound_mwh_per_year)} more unassessed."
        )
        self._warn(then)

    def _warn(self, result: Result) -> None:
        parts.print_warnings(self._console, result)
        self._warned.update(result.warnings)

    def _keep(self, settings: dict[str, Any]) -> None:
        """Settings that are refused are not kept."""
        self.result = gridrisk.next(self._case, **self._options(settings))
        self._settings = settings
        self._advise()

    def _advise(self) -> None:
        self._console.print()
        advice.print_standing(self._console, self.result)
        # The standing is shown after every answer, so its warnings are given only when they change.
        if not self._warned.issuperset(self.result.warnings):
            self._warn(self.result)
        if not self._current() and self._skipped:
            self._say("You have skipped all the advice, so here it is again.", "dim")
            self._skipped.clear()
        piece = self._current()
        self._say(f"Advice: {advice.headline(piece)}" if piece else "No advice rule fired.")

    def _current(self) -> Advice | None:
        return next((a for a in self.result.advice if _key(a) not in self._skipped), None)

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
        self._console.print(parts.plain(text, style))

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
