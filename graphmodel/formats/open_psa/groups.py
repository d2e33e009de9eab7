"""Common-cause groups."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations
from xml.etree.ElementTree import Element

from graphmodel import limits
from graphmodel.errors import suggest
from graphmodel.formats.open_psa import expressions
from graphmodel.formats.open_psa.draft import Draft, Entry
from graphmodel.formats.open_psa.expressions import ONE, Evaluator, Term, Value, apply, over, times
from graphmodel.formats.open_psa.source import NotReadError, RefusedError, whole


def _shares_by_size(model: str, factors: Sequence[Term], size: int) -> dict[int, Term]:
    """The share that each subset of so many members has. A share that can only be 0 is left out."""
    if model == "beta":
        shares = {1: apply("sub", ONE, factors[0]), size: factors[0]}
    elif model == "phi":
        shares = dict(enumerate(factors, 1))
    else:
        levels = _greek(factors) if model == "mgl" else _alpha(factors)
        shares = {k: over(s, Term(float(math.comb(size - 1, k - 1)))) for k, s in enumerate(levels, 1) if s.written}
    return {k: share for k, share in shares.items() if share.written}


def _subset_count(shares: dict[int, Term], size: int) -> int:
    return sum(math.comb(size, k) for k in shares)


def subsets(shares: dict[int, Term], members: Sequence[str]) -> Iterator[tuple[tuple[str, ...], Term]]:
    return ((subset, share) for k, share in shares.items() for subset in combinations(members, k))


def _greek(factors: Sequence[Term]) -> Iterator[Term]:
    for k, following in enumerate([*factors, Term(0.0)]):
        yield times(
            reduce(times, factors[:k], ONE),
            apply("sub", ONE, following),
        )
        if not following.written:
            return


def _alpha(factors: Sequence[Term]) -> list[Term]:
    weights = [times(Term(float(k)), factor) for k, factor in enumerate(factors, 1)]
    total = apply("add", *weights)
    return [over(weight, total) if weight.written else weight for weight in weights]


MODELS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}


def common_cause(evaluator: Evaluator, draft: Draft, name: str, group: Element, scope: str) -> None:
    """MEF divides the members' *probability* among the subsets, and a model's `common_causes` divide their *rate*.

    The two agree for a fixed probability only. Any other group is therefore written out, as one event for each subset.
    """
    members, distribution = evaluator.names.members[name], group.find("distribution/*")
    if (model := MODELS.get(group.attrib["model"])) is None:
        written = group.attrib["model"]
        raise RefusedError(group, f"'{written}' is not a common-cause model. {suggest(written, MODELS)}")
    if len(members) < 2 or distribution is None:
        raise RefusedError(group, f"the group '{name}' needs two or more <members>, a <distribution> and <factors>.")
    try:
        factors = _factors(evaluator, group, scope, model, len(members))
    except NotReadError as error:  # so it is not even known which members can fail together
        for member, origin in members.items():
            draft.add("components", member, {"not_read": evaluator.names.source.reason(*error.args)}, origin)
        return
    law: Value | NotReadError
    try:
        law = evaluator.value(distribution, scope)
    except NotReadError as error:
        law = error
    if isinstance(law, Term) and model != "phi":
        for member, origin in members.items():
            draft.add("components", member, expressions.component_entry(law, origin), origin)
        numbers = [factor.written for factor in factors]
        entry = {"members": list(members), model: numbers[0] if model == "beta" else numbers}
        is_taken = evaluator.names.is_event(name)  # MEF keeps the two apart
        draft.add("common_causes", evaluator.names.invent(name) if is_taken else name, entry, group)
        return
    # Nothing checks the factors once they are inside the events, so they must not be set to anything else.
    try:
        parts = _shares_by_size(model, [Term(evaluator.fix(factor)) for factor in factors], len(members))
        count: float = _subset_count(parts, len(members))
    except OverflowError:  # more subsets than a float holds
        count = math.inf
    if count > limits.COMMON_CAUSE_EVENTS:
        message = f"the group '{name}' has over {limits.COMMON_CAUSE_EVENTS:,} subsets. Use fewer levels."
        raise RefusedError(group, message)
    draft.subsets += int(count)
    if draft.subsets > limits.COPIES:
        raise RefusedError(group, f"the groups up to '{name}' have over {limits.COPIES:,} subsets. Use fewer levels.")
    events = {subset: _entry(evaluator, law, share, group) for subset, share in subsets(parts, [*members])}
    _write_out(evaluator, draft, name, events)


def _entry(evaluator: Evaluator, law: Value | NotReadError, share: Term, group: Element) -> Entry:
    if not isinstance(law, NotReadError):
        try:
            return expressions.component_entry(_part(law, share, group), group)
        except NotReadError as error:
            law = error
    return {"no_law": evaluator.names.source.reason(*law.args)}


def _write_out(evaluator: Evaluator, draft: Draft, name: str, events: dict[tuple[str, ...], Entry]) -> None:
    members = evaluator.names.members[name]
    causes: dict[str, list[str]] = {member: [] for member in members}
    for subset, entry in events.items():
        about = {"about": f"Fails {', '.join(subset)}"}
        event = draft.add("components", evaluator.names.invent(name), entry | about, members[subset[0]])
        for member in subset:
            causes[member].append(event)
    for member, origin in members.items():
        draft.add("blocks", member, {"or": causes[member]}, origin)


def _part(law: Value, share: Term, group: Element) -> Value:
    """The law whose probability is `share` of that of `law`, at every time."""
    if isinstance(law, Term):
        if not 0 <= law.value <= 1:
            raise RefusedError(group, f"the probability {law.value} is not allowed. It must be between 0 and 1.")
        return times(share, law)
    if not isinstance(law, expressions.Law) or law.key not in ("failure_rate", "glm"):
        message = "a common-cause group with this distribution is not read."
        raise NotReadError(group, f"{message} Use a constant, <exponential> or <GLM>, or write its events out.")
    # A GLM scales with its failure rate as long as the sum of its two rates stays the same.
    rate, zero = law.arguments["failure_rate"], Term(0.0)
    rest = apply(
        "add",
        law.arguments.get("repair_rate", zero),
        times(apply("sub", ONE, share), rate),
    )
    on_demand = times(share, law.arguments.get("on_demand", zero))
    return expressions.Law("glm", {"failure_rate": times(share, rate), "repair_rate": rest, "on_demand": on_demand})


def _factors(evaluator: Evaluator, group: Element, scope: str, model: str, size: int) -> list[Term]:
    """One for each level. Those above the last that is given are 0."""
    levels = {"beta": range(size, size + 1), "mgl": range(2, size + 1)}.get(model, range(1, size + 1))
    given: dict[int, Term] = {}
    level = levels[0] - 1
    for factor in group.iter("factor"):
        level = whole(factor, "level") if "level" in factor.attrib else level + 1
        level = size if model == "beta" and level == 2 else level  # beta is the second Greek letter's level too
        if level not in levels or level in given:
            advice = f"Give each level from {levels[0]} to {levels[-1]} at most once."
            raise RefusedError(factor, f"a factor of level {level} does not fit this group of {size}. {advice}")
        given[level] = term = evaluator.constant(factor[0], scope)
        if not 0 <= term.value <= 1:
            raise RefusedError(factor, f"the factor {term.value} is not allowed. It must be between 0 and 1.")
    if missing := [level for level in levels[: len(given) or 1] if level not in given]:
        raise RefusedError(group, f"the factor of level {missing[0]} is missing. Add it, even if it is 0.")
    total = math.fsum(term.value for term in given.values())
    if (model == "phi" and abs(total - 1) > 1e-4) or (model == "alpha" and not total):
        raise RefusedError(group, f"the factors add up to {total:.6g}. They must add up to 1.")
    return [given.get(level, Term(0.0)) for level in levels]
