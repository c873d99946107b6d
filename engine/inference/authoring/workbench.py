"""Lists, checks and tests the rules that a study would use."""

import time
from collections.abc import Iterable, Sequence
from typing import Any

from cases.problems import Problem, bad_input, did_you_mean, listing, raise_any
from engine.inference.authoring import result
from engine.inference.authoring.chains import Chains
from engine.inference.authoring.contradictions import contradictions
from engine.inference.authoring.loops import loops
from engine.inference.authoring.schema import JSON_TYPES
from engine.inference.authoring.sources import find_sources
from engine.inference.reasoner import failures
from engine.results import Work
from knowledge.facts import FACT_TYPES
from knowledge.facts.model import BASES, FactType
from knowledge.rules.model import Rule
from knowledge.rules.reader import is_builtin, load_rules, read_rules


class Workbench:
    def __init__(self, names: Sequence[str] = (), builtin: bool = True) -> None:
        """`names` may be rule files, folders of rule files, studies and cases."""
        self._began_s, self._builtin = time.perf_counter(), builtin
        self._problems: list[Problem] = []
        self._cases, self._paths = find_sources(names, self._problems)
        self._reading = read_rules(self._paths, builtin)
        self._rules = self._reading.rules
        self._problems += self._reading.problems

    def listed(self, base: str | None = None) -> result.RuleList:
        if base is not None and base not in BASES:
            raise bad_input(f"there is no rule base '{base}'{did_you_mean(base, BASES)}")
        raise_any(self._problems)
        rules = [_rule_entry(rule) for rule in self._rules if base in (None, *rule.bases)]
        facts = [_fact_entry(k, f) for k, f in FACT_TYPES.items() if base in (None, *f.bases)]
        return result.RuleList(rules, facts, **self._common())

    def checked(self) -> result.RuleCheck:
        problems, warnings = list(self._problems), list[Problem]()
        chains = Chains(self._rules, self._reading.flawed)
        for rule in self._rules:
            problems += contradictions(rule)
            # A user may mean to starve a built-in rule, by switching off those that feed it.
            (warnings if is_builtin(rule.origin) else problems).extend(chains.starved(rule))
            warnings += [*chains.idle_negations(rule), *chains.dead_ends(rule)]
        for problem, is_endless in loops(self._rules):
            (problems if is_endless else warnings).append(problem)
        checked = len(self._rules) + len(self._reading.flawed)
        return result.RuleCheck(checked, _located(problems), _located(warnings), **self._common())

    def tested(self) -> result.RuleTests:
        """Built-in rules are tested without the user's, which may rightly change what they do."""
        raise_any(self._problems)
        added = [rule for rule in self._rules if not is_builtin(rule.origin)]
        builtin = [rule for rule in self._rules if is_builtin(rule.origin)]
        wrong: dict[str, list[result.RuleProblem]] = {rule.id: [] for rule in self._rules}
        for rule, test, cause in [*failures(load_rules(), builtin), *failures(self._rules, added)]:
            wrong[rule.id] += _located([Problem(f"rule {rule.id} {cause}", test.origin)])
        failed = sum(map(len, wrong.values()))
        passed = sum(len(rule.examples) for rule in self._rules) - failed
        rules = [_tested_rule(rule, wrong[rule.id]) for rule in builtin + added]
        return result.RuleTests(passed, failed, rules, **self._common())

    def _common(self) -> dict[str, Any]:
        used = ["the built-in rules"] if self._builtin else []
        used += [f"the rules in {listing(self._paths)}"] if self._paths else []
        assumptions = [f"Using {' and '.join(used) or 'no rules'}."]
        if off := [name for name, rule in self._reading.by_id.items() if rule is None]:
            assumptions.append(f"Switched off: {listing(off)}.")
        work = Work(0, 0, time.perf_counter() - self._began_s)
        return {"case": ", ".join(self._cases), "assumptions": assumptions, "work": work}


def _located(problems: Iterable[Problem]) -> list[result.RuleProblem]:
    found = (result.RuleProblem(p.origin.file, p.origin.line, p.cause) for p in problems)
    return sorted(dict.fromkeys(found), key=lambda problem: (problem.file, problem.line))


def _rule_entry(rule: Rule) -> result.RuleEntry:
    origin, bases = rule.origin, list[str](rule.bases)
    written = rule.id, bases, rule.reason, rule.source, rule.salience
    return result.RuleEntry(*written, is_builtin(origin), origin.file, origin.line)


def _fact_entry(kind: str, fact_type: FactType) -> result.FactEntry:
    fields = [
        result.FieldEntry(name, JSON_TYPES[f.type], f.meaning, list(f.choices), f.required)
        for name, f in fact_type.fields.items()
    ]
    return result.FactEntry(kind, fact_type.meaning, list(fact_type.bases), fact_type.role, fields)


def _tested_rule(rule: Rule, wrong: list[result.RuleProblem]) -> result.TestedRule:
    verdict = "failed" if wrong else "passed"
    status = verdict if rule.examples else "untested"
    fires = sum(example.fires for example in rule.examples)
    silent = len(rule.examples) - fires
    return result.TestedRule(rule.id, is_builtin(rule.origin), status, fires, silent, wrong)
