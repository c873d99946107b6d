"""What every study starts from: the case, its settings, and the design factors in force."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from cases.network import Case
from cases.opening import Inputs, beside, open_case
from cases.problems import Note, Problem, raise_any
from cases.schema.factors import Change, Factor
from cases.schema.study import Settings, Study
from engine.results import Work
from engine.setup.audit import Audit, Notebook
from engine.setup.options import Options
from knowledge.rules.model import Rule
from knowledge.rules.reader import load_rules
from knowledge.settings import SettingLayers
from sim.models.declaration import Model
from sim.models.own import load_models
from sim.powerflow.cache import FlowCache
from sim.powerflow.devices import with_solved_devices


@dataclass(frozen=True, eq=False)
class Context:
    """A context never changes. `varied` makes another, and only the records and caches grow."""

    options: Options
    inputs: Inputs
    overrides: Mapping[str, Any]  # the command's options, by the study keys that they replace
    own_models: Mapping[str, Model]
    study_before_factors: Study
    began_s: float
    factors: tuple[Factor, ...] = ()  # those in force
    on_trial: bool = False  # it is only compared with the base case, so `next` is not told of it
    notebook: Notebook = field(default_factory=Notebook)
    audit: Audit = field(default_factory=Audit)
    flows: FlowCache = field(default_factory=dict)

    @property
    def case(self) -> Case:
        return self.inputs.case

    @cached_property
    def layers(self) -> SettingLayers:
        return SettingLayers(self.inputs.study, self.overrides, self.audit.keys_read)

    @property
    def settings(self) -> Settings:
        """Each key's value from the options, or else from the study, or else from the defaults."""
        return self.layers.values

    @property
    def given(self) -> Settings:
        """Each key's value from the options or the study, and None where neither gives one."""
        return self.layers.given

    @property
    def changes(self) -> list[Change]:
        return [change for factor in self.factors for change in factor.changes]

    @property
    def rules(self) -> tuple[Rule, ...]:
        if self.audit.rules is None:
            paths = [*self.inputs.rule_paths, *self.options.rules]
            self.audit.rules = load_rules(paths, self.options.builtin_rules)
        return self.audit.rules

    def changes_of(self, *kinds: str) -> list[Change]:
        """The design changes of these kinds that are in force. The caller must honour them."""
        self.audit.changes_read.update(kinds)
        return [change for change in self.changes if change.kind in kinds]

    def varied(self, case: Case | None = None, study: Study | None = None) -> "Context":
        """A context for another case or other settings. What is noted there is not noted here."""
        inputs = replace(self.inputs, case=case or self.case, study=study or self.inputs.study)
        return replace(self, inputs=inputs, notebook=self.notebook.copy())

    def with_case(self, case: Case) -> "Context":
        """A context for a more complete form of this case, which shares its notes and settings."""
        other = replace(self, inputs=replace(self.inputs, case=case))
        vars(other)["layers"] = self.layers
        return other

    def aside(self) -> "Context":
        """A context for checking the input. Nothing that is noted or read there is reported."""
        return replace(self.varied(), audit=Audit())

    def path_of(self, name: str, *keys: str | int) -> Path:
        """Finds a file that the study names under these nested keys."""
        file = self.inputs.study_file
        return beside(file.path.parent if file else Path(), name, self.inputs.origin(*keys))

    def note(self, notes: Iterable[Note], load: float | None = None, first: bool = False) -> None:
        """Under --strict, a note that something was replaced or left out is an error."""
        notes = list(notes)
        if self.options.strict:
            raise_any([Problem(f"--strict: {n.text}", n.origin) for n in notes if n.substitutes])
        self.audit.warnings.update(note.text for note in notes if note.substitutes or note.warns)
        self.notebook.add(notes, load, first)

    def assume(self, text: str) -> None:
        self.note([Note(text)])

    def warn(self, text: str) -> None:
        """Notes an assumption that could change the answer, and so is shown beside it."""
        self.note([Note(text, warns=True)])

    @property
    def assumptions(self) -> list[str]:
        return self.notebook.sentences() + self.layers.assumptions

    def work(self, simulations: int, reused: int) -> Work:
        return Work(simulations, reused, round(time.perf_counter() - self.began_s, 3))

    def result_fields(self, simulations: int = 0, reused: int = 0) -> dict[str, Any]:
        """The fields that every result has."""
        work = self.work(simulations, reused)
        return {"case": self.options.case, "assumptions": self.assumptions, "work": work}


def new_context(options: Options, overrides: Mapping[str, Any] | None = None) -> Context:
    began_s = time.perf_counter()
    inputs = open_case(options.case, options.dyr, options.seq)
    inputs = replace(inputs, case=with_solved_devices(inputs.case))
    overrides = {"q_limits": options.q_limits, **(overrides or {})}
    own_models = load_models(options.models)
    context = Context(options, inputs, overrides, own_models, inputs.study, began_s)
    context.note(context.case.notes)
    return context
