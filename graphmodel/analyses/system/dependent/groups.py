"""Turns components into the groups of a chain. Identical ones share a group only where that is exact."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping

from graphmodel.analyses.measures import LeftOutError
from graphmodel.analyses.system.dependent.exploration import TooManyStatesError
from graphmodel.analyses.system.dependent.space import Group
from graphmodel.analyses.system.events import FailureProcess, FaultTree

_NEEDS_RATES = "needs constant failure rates, and there is none for {names}"
NO_CONSTANT_RATE = f"a chain of failures and repairs {_NEEDS_RATES}"
NO_MAINTENANCE = "a chain of failures and repairs cannot hold the 'check' or the 'spares' of {names}"


def group_of(process: FailureProcess, repaired: bool = True, by_mode: bool = False) -> Group:
    """One component as a group."""
    name, place, rate = process.name, process.standby, process.constant_rate
    block, rank, dormant = place[:3] if place else ("", 0, 0.0)
    if process.state:  # one that has failed for good is in no chain
        return Group((name,), 0.0, standby=block, rank=rank)
    if rate is None:
        raise LeftOutError(f"the standby block '{block}' {_NEEDS_RATES}" if block else NO_CONSTANT_RATE, name)
    if process.common_cause:
        raise LeftOutError("it depends on {names}, and how a common-cause group is repaired is not known", name)
    if repaired and (process.check or process.spares):
        raise LeftOutError(NO_MAINTENANCE, name)
    if repaired and process.mttr is None:
        raise LeftOutError("there is no 'mttr' for {names}", name)
    repair = 0.0 if not repaired else 1 / process.mttr if process.mttr else math.inf
    modes = tuple((mode.name, mode.share.yes) for mode in process.modes) if by_mode else ()
    return Group((name,), rate, repair, dormant, block, rank, modes)


def roles_in(tree: FaultTree, matter: Iterable[FailureProcess]) -> dict[str, Hashable]:
    """Components with equal roles can change places without changing the tree.

    That is so if the same gates name them, and those treat their inputs alike.
    """
    places = defaultdict(list)
    for gate in tree.gates:
        for owner, mode in gate.inputs:
            places[owner].append((gate.name, mode, "" if gate.is_symmetric else owner))
    return {each.name: (frozenset(places[each.name]), frozenset(each.modes)) for each in matter}


def _kind(group: Group, roles: Mapping[str, Hashable]) -> Hashable:
    alone = group.names if group.modes else ()
    return group.rate, group.repair, group.dormant, group.standby, roles.get(group.names[0]), alone


def lumped_in_order(singles: Iterable[Group], roles: Mapping[str, Hashable], most: int) -> list[Group]:
    """Only neighbours are joined: a component between two others in a queue tells them apart.

    Raises as soon as there are more than `most` groups, so that a hopeless chain costs nothing.
    """
    runs: list[list[Group]] = []
    for single in singles:
        last = runs[-1][-1] if runs else None
        is_next = last and (not single.standby or abs(single.rank - last.rank) == 1)
        if last and is_next and _kind(last, roles) == _kind(single, roles):
            runs[-1].append(single)
        else:
            runs.append([single])
        if len(runs) > most:
            raise TooManyStatesError(f"its chain must tell more than {most:,} components apart")
    return [
        run[0]._replace(names=tuple(each.names[0] for each in run), rank=min(each.rank for each in run)) for run in runs
    ]


def lumped_freely(singles: Iterable[Group], roles: Mapping[str, Hashable], most: int) -> list[Group]:
    """For components that never wait for a crew, so that only the order within a standby block counts."""
    alike: dict[Hashable, list[Group]] = defaultdict(list)
    for single in sorted(singles, key=lambda group: group.rank):
        alike[single.standby or _kind(single, roles)].append(single)
    return lumped_in_order((single for run in alike.values() for single in run), roles, most)
