"""Finds broken chains: facts that rules need but none concludes, and conclusions that none uses."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from cases.problems import Problem, did_you_mean
from engine.inference.authoring.values import can_match, described, is_concluded, words_in
from knowledge.facts import FACT_TYPES
from knowledge.facts.model import BASES, Base
from knowledge.rules.model import Conclusion, Premise, Rule


class Chains:
    def __init__(self, rules: Sequence[Rule], flawed: Sequence[Rule]) -> None:
        """Flawed rules are assumed to work, so that one mistake is not reported many times."""
        self._rules, self._flawed = rules, flawed
        self._live = {base: self._reachable(base) for base in BASES}

    def starved(self, rule: Rule) -> Iterator[Problem]:
        """Finds the patterns that keep the rule from firing in any of its bases."""
        if any(rule.id in self._live[base] for base in rule.bases):
            return
        live = [other for base in rule.bases for other in self._live[base].values()]
        unmet = self._unmet(rule, live)
        start = f"rule {rule.id}: it can never fire, as"
        for pattern in unmet:
            yield Problem(f"{start} {self._why_absent(rule, pattern)}", pattern.origin)
        if not unmet:
            yield Problem(f"{start} its facts are concluded in different bases", rule.origin)

    def idle_negations(self, rule: Rule) -> Iterator[Problem]:
        for pattern in rule.when:
            if pattern.negated and is_concluded(pattern) and not self._makers(rule, pattern):
                cause = f"its 'not' always holds, as {self._why_absent(rule, pattern)}"
                yield Problem(f"rule {rule.id}: {cause}", pattern.origin)

    def dead_ends(self, rule: Rule) -> Iterator[Problem]:
        patterns = [pattern for other in self._peers(rule) for pattern in other.when]
        for made in rule.then:
            # A flawed pattern's tests may be unfit to run, so its kind alone counts.
            excused = any(p.kind == made.kind for other in self._flawed for p in other.when)
            if FACT_TYPES[made.kind].role != "step" or excused:
                continue
            if not any(can_match(made, pattern) for pattern in patterns):
                words = _words_made(made)
                sought = [w for p in patterns if p.kind == made.kind for w in words_in(p)]
                misspelt = (word for word in words if get_close_matches(word, sought))
                hint = "".join(did_you_mean(word, sought) for word in misspelt)
                name = " ".join([made.kind, *(f"'{word}'" for word in words)])
                yield Problem(f"rule {rule.id}: no rule looks for its {name}{hint}", rule.origin)

    def _reachable(self, base: Base) -> dict[str, Rule]:
        live: dict[str, Rule] = {}
        waiting = [rule for rule in self._rules if base in rule.bases]
        while ready := [rule for rule in waiting if not self._unmet(rule, list(live.values()))]:
            live |= {rule.id: rule for rule in ready}
            waiting = [rule for rule in waiting if rule.id not in live]
        return live

    def _unmet(self, rule: Rule, live: Sequence[Rule]) -> list[Premise]:
        needs = (pattern for pattern in rule.when if is_concluded(pattern) and not pattern.negated)
        return [p for p in needs if not _concluding(p, live) and not self._flawed_makers(p)]

    def _flawed_makers(self, pattern: Premise) -> list[Rule]:
        def may_be_meant(made: Conclusion) -> bool:
            words = set(words_in(pattern))
            return made.kind == pattern.kind and bool(not words or words & {*_words_made(made)})

        return [rule for rule in self._flawed if any(map(may_be_meant, rule.then))]

    def _peers(self, rule: Rule) -> list[Rule]:
        return [other for other in self._rules if set(other.bases) & set(rule.bases)]

    def _makers(self, rule: Rule, pattern: Premise) -> list[Rule]:
        return _concluding(pattern, self._peers(rule)) + self._flawed_makers(pattern)

    def _why_absent(self, rule: Rule, pattern: Premise) -> str:
        if makers := self._makers(rule, pattern):
            names = ", ".join(maker.id for maker in makers)
            return f"{described(pattern)} comes only from {names}, which cannot fire first"
        made = (m for other in self._peers(rule) for m in other.then if m.kind == pattern.kind)
        known = dict.fromkeys(word for conclusion in made for word in _words_made(conclusion))
        hint = next((did_you_mean(w, known) for w in words_in(pattern) if w not in known), "")
        scope = f" of the {rule.bases[0]} base" if len(rule.bases) == 1 else ""
        return f"no rule{scope} concludes such a {described(pattern)}{hint}"


def _concluding(pattern: Premise, rules: Sequence[Rule]) -> list[Rule]:
    return [rule for rule in rules if any(can_match(made, pattern) for made in rule.then)]


def _words_made(made: Conclusion) -> list[str]:
    return [e.source for e in made.fields.values() if isinstance(e.source, str) and not e.variables]
