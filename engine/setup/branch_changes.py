"""A case with a branch added, changed or removed."""

from dataclasses import replace
from itertools import count

from cases.network import Branch, Case
from cases.problems import Note, bad_input, listing
from cases.schema.factors import BranchData, ChangedBranch, NewBranch
from cases.topology import energised


def added(case: Case, new: NewBranch) -> Case:
    """A copy has the sequence data of the original, but is not coupled to anything."""
    if new.between:
        start, end = map(case.find_bus, new.between)
        if start is end:
            raise bad_input("the new branch joins a bus to itself")
        is_line = start.base_kv == end.base_kv and new.ratio is None
        like = Branch("", "line" if is_line else "transformer", start.number, end.number, 0j)
        # Its rating is in the same terms as those of the file's other branches of its kind.
        by_current = any(b.rates_current for b in case.branches if b.kind == like.kind)
        like = replace(like, rates_current=by_current)
    else:
        like = case.branches[_only_leg(case, new.like or "")]
    taken = {b.name.partition(":")[2] for b in case.branches if set(b.ends) == set(like.ends)}
    name = f"{like.from_bus}-{like.to_bus}:{next(k for k in count(1) if str(k) not in taken)}"
    if data := case.sequence:
        data = replace(data, lines=dict(data.lines), transformers=dict(data.transformers))
        if like.name in data.lines:
            data.lines[name] = data.lines[like.name]
        if like.name in data.transformers:
            data.transformers[name] = data.transformers[like.name]
    branch = _with_data(replace(like, name=name), new)
    return _noted(replace(case, branches=(*case.branches, branch), sequence=data), like, branch)


def changed(case: Case, change: ChangedBranch) -> Case:
    leg, branches = _only_leg(case, change.branch), list(case.branches)
    branches[leg] = _with_data(branches[leg], change)
    return _noted(replace(case, branches=tuple(branches)), case.branches[leg], branches[leg])


def removed(case: Case, text: str) -> Case:
    names = case.switched_together([case.find_branch(text)])
    branches = tuple(branch for branch in case.branches if branch.name not in names)
    groups = tuple(group for group in case.line_groups if group[1][0] not in names)
    if data := case.sequence:
        couplings = [pair for pair in data.couplings if set(pair[:2]).isdisjoint(names)]
        data = replace(data, couplings=couplings)
    rest = energised(replace(case, branches=branches, line_groups=groups, sequence=data))
    if rest.buses != case.buses:
        raise bad_input(f"without {listing(names)} the grid falls apart, so no risk compares")
    return rest


def _only_leg(case: Case, text: str) -> int:
    leg, *others = case.legs[case.find_branch(text)]
    if others:
        raise bad_input(f"{text} has three windings: change it in a copy of the network file")
    branch = case.branches[leg]
    if set(map(int, text.partition(":")[0].split("-"))) != set(branch.ends):
        sections = listing(case.switched_together([branch.name]))
        raise bad_input(f"{text} is a line of several sections: name one of {sections}")
    return leg


def _with_data(branch: Branch, data: BranchData) -> Branch:
    r_pu = branch.z_pu.real if data.r_pu is None else data.r_pu
    return replace(
        branch,
        z_pu=complex(r_pu, data.x_pu or branch.z_pu.imag),
        charging_pu=branch.charging_pu if data.b_pu is None else data.b_pu,
        tap=branch.tap * data.ratio / abs(branch.tap) if data.ratio else branch.tap,
        rating_mva=data.rating_mva or branch.rating_mva,
        route_x_pu=branch.route_x_pu or branch.z_pu.imag,
    )


def _noted(case: Case, old: Branch, new: Branch) -> Case:
    """Adds notes on what is assumed of the new branch to the case."""
    texts = []
    if not (old.name or new.rating_mva):
        texts.append(f"Branch {new.name} has no rating_mva, so it is never overloaded.")
    if (data := case.sequence) and new.z_pu != old.z_pu:
        is_given = new.name in data.lines or new.name in data.transformers
        zero = f"that of {old.name} in the sequence data" if is_given else "assumed"
        texts.append(f"The zero-sequence impedance of {new.name} is {zero}.")
    return replace(case, notes=(*case.notes, *map(Note, texts)))
