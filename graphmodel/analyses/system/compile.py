"""Turns the description of a system into processes and fault trees. No solver reads the description after this."""

import math
from collections.abc import Callable, Collection, Hashable
from contextlib import nullcontext
from dataclasses import replace
from functools import cache, partial
from itertools import combinations
from types import MappingProxyType

from graphmodel.analyses.measures import LeftOutError, Options, Remembered
from graphmodel.analyses.system import events
from graphmodel.analyses.system.events import BasicEvent, FailureProcess, FaultTree, Mode, StandbyProcess
from graphmodel.engines import laws
from graphmodel.engines.boolean import diagram, network
from graphmodel.engines.boolean.diagram import FALSE, TRUE
from graphmodel.engines.boolean.logic import Logic, gates_below
from graphmodel.engines.boolean.tree import PlainTrees, compile_tree
from graphmodel.engines.chance import ALWAYS, NEVER, Chance, shares
from graphmodel.engines.removal_cycle import Drift
from graphmodel.memory import collector_paused
from graphmodel.model.blocks import Block, Network
from graphmodel.model.components import PHASES, Check, Component, FailureMode, Monitoring, tiers_of
from graphmodel.model.system import Span, System
from graphmodel.model.units import complement
from graphmodel.notes import Notes

METHODS = {
    "Common causes": "Each subset of a group fails together as one independent event, with the share of the "
    "members' rate or probability that the group's factors give it.",
    "Modes": "The modes of a component exclude each other, and divide its failures by their shares.",
    "Negation": "A block with not or xor can recover. Its cut sets are the smallest sets of failures that fail it "
    "while all else works.",
}
_LAWS: dict[str, Callable[..., laws.Law | laws.GLM | laws.PeriodicTest]] = {  # each takes the keys of its schema
    "weibull": laws.Weibull, "gamma": laws.Gamma, "dn": lambda mean, cv: laws.InverseGaussian(mean, cv),
    "lognormal": laws.Lognormal, "glm": laws.GLM, "periodic_test": laws.PeriodicTest,
}  # fmt: skip
_UNMONITORED = MappingProxyType[str, events.Monitor]({})
_EVIDENT = (Mode("", 1.0, ALWAYS),)

# A component or a block, and the one mode in which its components count as failed; or None for any mode.
_Key = tuple[str, str | None]


class CompiledSystem:
    """The processes are made at once. A fault tree is compiled when it is first asked for."""

    @collector_paused()
    def __init__(self, system: System, options: Options, notes: Notes) -> None:
        self.processes = {name: _process(system, name) for name in system.components}
        self.flight = _flight(system)
        self.conditions = {name: _condition(system, name) for name in system.conditions}
        self.fault_tree = Remembered(self._fault_tree)
        self.condition_tree = Remembered(self._condition_tree)
        self._system, self._options, self._notes = system, options, notes
        self._subsets, self._gate = cache(partial(_subsets, system, self.processes)), cache(partial(_gate, system))
        self._standby = cache(partial(_standby, system, self.processes))
        self._has_networks = any(block.network for block in system.blocks.values())
        self._negates = any(block.gate in ("not", "xor") for block in system.blocks.values())
        self._builder = _LogicBuilder(self)

    def components_in(self, *names: str) -> list[FailureProcess]:
        return [self.processes[each] for each in self._system.components_in(*names)]

    def _inside(self, *tops: str) -> list[FailureProcess | events.Gate]:
        names = (each for each in self._system.inside(*tops) if each not in self._system.modes_named)
        return [self.processes.get(each) or self._gate(each) for each in names]

    def _fault_tree(self, name: str) -> FaultTree:
        with events.within_budget("the decision diagram", name, self._options.max_nodes):
            with nullcontext() if self._has_networks else collector_paused():  # a network needs an engine
                root = self._builder.literal(name)
            return self._builder.tree(name, root, name)

    def fault_tree_in(self, name: str, mode: str | None) -> FaultTree:
        """Where only failures in `mode` count. The model itself need not name it in that mode."""
        if mode is None:
            return self.fault_tree(name)
        with events.within_budget("the decision diagram", name, self._options.max_nodes):
            return self._builder.tree(f"{name}.{mode}", self._builder.literal(name, mode), name)

    def _condition_tree(self, name: str) -> FaultTree:
        members = self.conditions[name].members
        if len(members) == 1:
            return self.fault_tree(members[0])
        with events.within_budget("the decision diagram", name, self._options.max_nodes):
            return _PhaseBuilder(self).tree_of(name, members)

    def by_modes(self, tree: FaultTree, exclusive: bool = True) -> FaultTree:
        """The same top event with no draws, for its cut sets: each mode that matters is a basic event.

        Those of one component are not independent, so this tree gives no probability. In a condition by phase, each
        member needs a marker for every later phase. One set then lies within another only if its phase ends no earlier.
        """
        if not (tree.draws or tree.by_phase):
            return tree
        builder = _LogicBuilder(self, split={draw.process.name for draw in tree.draws.values()})
        logic, members = builder.logic, tree.by_phase or (tree.name,)
        markers = [logic.event() for _ in members[1:]]
        root = logic.any_of([logic.all_of([builder.literal(each), *markers[leg:]]) for leg, each in enumerate(members)])
        used = {literal & ~1 for gate in gates_below(logic.gates, root).values() for literal in gate.inputs}
        clashes = [logic.at_least(2, [mode for mode in modes if mode in used]) for modes in builder.exclusive]
        clashes = clashes if exclusive else []
        possible = logic.all_of([root, logic.any_of(clashes) ^ 1])
        found = builder.tree(tree.name, possible, *members)
        return replace(
            found, excludes=possible != root, by_phase=tree.by_phase, markers={each >> 1 for each in markers}
        )


def _chance(probability: float) -> Chance:
    return Chance(probability, complement(probability))


def _process(system: System, name: str) -> FailureProcess:
    given, place = system.components[name], None
    if name in system.standby_places:
        block, rank = system.standby_places[name]
        place = events.StandbyPlace(
            block, rank, given.quantity * given.dormant_rate, _chance(system.blocks[block].switch_failure)
        )
    return FailureProcess(
        name,
        law=_law(given),
        modes=_modes(system, name),
        state=given.state,
        mttr=given.repair_time,
        spares=events.Spares(**dict(given.spares)) if given.spares else None,
        intermittent_rate=given.intermittent_rate and given.quantity * given.intermittent_rate,
        replacement_interval=given.replace_every,
        age=given.age or 0.0,
        renewed=given.renewed,
        runs_for=given.runs_for,
        monitors=_monitors(given.monitoring) if given.monitoring else _UNMONITORED,
        external=given.external,
        standby=place,
        common_cause=events.CommonCause(system.cause_of[name], 1) if name in system.cause_of else None,
    )


def _law(given: Component) -> events.ProcessLaw:
    if given.state:
        return ALWAYS if given.state == "failed" else NEVER
    if (rate := given.constant_rate) is not None:
        return laws.Exponential(rate, given.mean_life)
    if fixed := given.fixed_chance:
        return Chance(*fixed)
    if given.no_law is not None or given.not_read is not None:
        return events.Unknown(given.no_law or given.not_read or "", is_event=given.not_read is None)
    if isinstance(given.failure_rate, dict):
        return events.RatesByPhase(given.failure_rate)
    key = next(key for key in _LAWS if getattr(given, key))
    return _LAWS[key](**dict(getattr(given, key)))


def _monitors(given: Monitoring) -> dict[str, events.Monitor]:
    return {phase: events.Monitor(_chance(each.false_alarm), _chance(each.missed)) for phase, each in given if each}


def _modes(system: System, name: str) -> tuple[Mode, ...]:
    given = system.components[name]
    if not (given.modes or given.check or given.deferred is not None):
        return _EVIDENT
    weights, found = {mode: weight for mode, weight in (given.mode_weights or {"": 1.0}).items() if weight}, []
    for mode, weight in weights.items():
        own = (given.modes or {}).get(mode)
        checked, deferred = (
            isinstance(own, FailureMode) and getattr(own, key) is not None for key in ("check", "deferred")
        )
        tiers = tiers_of(detection := given.check_of(mode))
        checks = [
            _check(tier, system.tasks.get(Span(name, mode * checked, "every", i))) for i, tier in enumerate(tiers)
        ]
        found.append(
            Mode(
                mode,
                weight,
                shares(weight, math.fsum(weights[other] for other in weights if other != mode)),
                checks=(events.Check(),) if detection == "never" else tuple(checks),
                uncovered=complement(*(tier.covers for tier in tiers)) if tiers else 0.0,
                deferred=given.deferral_of(mode),
                states_deferral=deferred or given.deferred is not None,
                deferral_task=system.tasks.get(Span(name, mode * deferred, "deferred")),
            )
        )
    return tuple(found)


def _check(check: Check, task: str | None) -> events.Check:
    return events.Check(
        check.every,
        latent_fraction=_chance(check.hidden_share),
        missed=_chance(check.missed),
        false_alarm=NEVER if check.drift else _chance(check.false_alarm),
        drift=Drift(check.drift.noise, check.drift.threshold) if check.drift else None,
        duration=check.duration,
        false_repair_time=check.false_repair_time,
        covers=check.covers,
        task=task,
    )


def _subsets(system: System, processes: dict[str, FailureProcess], name: str) -> dict[tuple[str, ...], FailureProcess]:
    """An independent process for each subset of a common-cause group that can fail together."""
    group, found = system.common_causes[name], {}
    size, typical = len(group.members), system.components[group.members[0]]
    rate, probability = typical.constant_rate, (typical.fixed_chance or [0.0])[0]
    for k, of_order in group.shares().items():
        share = of_order / math.comb(size - 1, k - 1)
        law = _chance(share * probability) if rate is None else laws.Exponential(share * rate)
        alike = replace(
            processes[group.members[0]], law=law, state=None, mttr=None, common_cause=events.CommonCause(name, k)
        )
        for subset in combinations(group.members, k):
            label = subset[0] if k == 1 else name if k == size else f"{name}[{', '.join(subset)}]"
            found[subset] = replace(alike, name=label)
    return found


def _standby(system: System, processes: dict[str, FailureProcess], name: str) -> StandbyProcess:
    units = [processes[unit] for unit in system.standby_units[name]]
    # Those after a unit that is known to work never get their turn.
    last = next((i for i, unit in enumerate(units) if unit.state), len(units))
    return StandbyProcess(name, tuple(units[: last + 1]), _chance(system.blocks[name].switch_failure))


def _gate(system: System, name: str) -> events.Gate:
    block, modes = system.blocks[name], system.modes_named
    inputs = tuple(modes.get(member) or (member, "") for member in block.members)
    return events.Gate(name, inputs, is_symmetric=not block.network, negates=block.gate in ("not", "xor"))


def _flight(system: System) -> events.FlightProfile | None:
    if not (flight := system.flight):
        return None
    monitored = {phase: flight.time_in(phase) for phase in PHASES}
    return events.FlightProfile(flight.hours, flight.phases or {}, flight.life, monitored)


def _condition(system: System, name: str) -> events.FailureCondition:
    assert system.flight
    given, limits = system.conditions[name], system.limits
    by_phase = given.when if isinstance(given.when, dict) else {}
    phases = tuple(phase for phase in system.flight.phases or () if phase in by_phase)
    return events.FailureCondition(
        name,
        members=tuple(by_phase[phase] for phase in phases) or tuple(given.members),
        phases=phases,
        severity=given.severity,
        demand=given.demand,
        is_per_flight=given.is_per_flight,
        method=given.method,
        accepted=given.accepted,
        limit=limits.of(given).limit,
        marginal=limits.of(given).marginal,
        latency_limit=limits.latency,
        residual_risk_limit=limits.of_residual_risk.limit,
        residual_risk_marginal=limits.of_residual_risk.marginal,
        significant_latent_limit=limits.significant_latent,
    )


class _LogicBuilder:
    """Makes each block a literal that is true when the block has failed. Blocks share their common logic.

    A component in `split` gets a basic event for each of its modes. Any other gets one, and draws among its modes.
    """

    def __init__(self, compiled: CompiledSystem, split: Collection[str] = ()) -> None:
        self.logic, self._plain = Logic(), PlainTrees()
        self.exclusive: list[list[int]] = []  # the events of the modes of each component in `split`
        self._compiled, self._system, self._options, self._split = compiled, compiled._system, compiled._options, split
        self._events: dict[int, BasicEvent] = {}  # by node
        self._draws: dict[int, events.ModeDraw] = {}
        self._literals: dict[_Key, int] = {}
        self._causes: dict[str, list[int]] = {}  # the events that fail each member of a common-cause group

    def tree(self, name: str, root: int, *members: str) -> FaultTree:
        def logic() -> Hashable:
            return root, *gates_below(self.logic.gates, root).items()

        compiled = self._options.reused(
            logic, partial(compile_tree, self.logic, root, self._options.max_nodes, self._plain)
        )
        nodes = compiled.events
        basic = {node: self._events[node] for node in nodes if node in self._events}
        draws = {node: self._draws[node] for node in nodes if node in self._draws}
        inside = cache(partial(self._compiled._inside, *members))
        return FaultTree(name, self.logic, root, compiled, basic, draws, inside, may_negate=self._compiled._negates)

    def literal(self, member: str, within: str | None = None) -> int:
        waiting, known, processes = [goal := self._key(member, within)], self._literals, self._compiled.processes
        while waiting:
            name, mode = key = waiting[-1]
            if key in known:
                waiting.pop()
            elif name in processes:
                if (name, None) not in known:
                    known.update(self._component(processes[name]))
                known.setdefault(key, FALSE)
            elif name in self._system.standby_units:
                known[key] = self._standby(self._compiled._standby(name), mode)
            else:
                block = self._system.blocks[name]
                keys = [self._key(each, mode) for each in block.members]
                if missing := [each for each in keys if each not in known]:
                    waiting += reversed(missing)
                else:
                    known[key] = self._block(block, [known[each] for each in keys])
                    if block.network and known[key] == TRUE and TRUE not in map(known.get, keys):
                        text = "There is no path in {names}, even when all else works. Check the edges."
                        self._compiled._notes.warn("no_path", f"blocks.{name}.network", text, name)
        return known[goal]

    def _key(self, member: str, within: str | None) -> _Key:
        name, mode = self._system.modes_named.get(member, (member, within))
        return name, mode if within in (None, mode) else ""  # nothing fails in two modes, nor in one called ""

    def _event(self, event: BasicEvent) -> int:
        literal = self.logic.event()
        self._events[literal >> 1] = event
        return literal

    def _draw(self, draw: events.ModeDraw) -> int:
        literal = self.logic.event()
        self._draws[literal >> 1] = draw
        return literal

    def _component(self, process: FailureProcess) -> dict[_Key, int]:
        """The literals of a component and of its modes."""
        name, modes = process.name, process.modes if self._system.components[process.name].modes else ()
        if name in self._split:
            each = {mode.name: self._event(BasicEvent(process, mode)) for mode in modes}
            self.exclusive.append(list(each.values()))
            failed = TRUE if process.state else self.logic.any_of(each.values())
            return {(name, None): failed, **{(name, mode): literal for mode, literal in each.items()}}
        failed = self._failure(process)
        literals: dict[_Key, int] = {(name, None): failed}
        earlier: list[int] = []
        for i, mode in enumerate(modes):
            draw = TRUE
            if rest := math.fsum(later.weight for later in modes[i + 1 :]):
                draw = self._draw(events.ModeDraw(process, mode, shares(mode.weight, rest)))
            literals[name, mode.name] = self.logic.all_of([failed, *earlier, draw])
            earlier.append(draw ^ 1)
        return literals

    def _failure(self, process: FailureProcess) -> int:
        if process.state:
            return TRUE if process.state == "failed" else FALSE
        if isinstance(process.law, events.Unknown) and not process.law.is_event:
            raise process.law.error(process.name)
        if not process.common_cause:
            return self._event(BasicEvent(process))
        if process.name not in self._causes:
            for subset, cause in self._compiled._subsets(process.common_cause.group).items():
                literal = self._event(BasicEvent(cause))
                for member in subset:
                    self._causes.setdefault(member, []).append(literal)
        return self.logic.any_of(self._causes[process.name])

    def _standby(self, process: StandbyProcess, mode: str | None) -> int:
        """One event, since nothing else holds its units."""
        if mode is not None:
            raise LeftOutError("the failures of the standby block {names} cannot be divided among modes", process.name)
        if not (units := process.components):
            return TRUE
        if tied := [unit.name for unit in units if unit.common_cause and unit.law != NEVER]:
            raise LeftOutError("a standby block cannot be solved with the common causes of {names}", *tied)
        can_fail = units[-1].state != "working" or (len(units) > 1 and process.switch_failure.yes > 0)
        return self._event(BasicEvent(process)) if can_fail else FALSE

    def _block(self, block: Block, members: list[int]) -> int:
        if block.network:
            return self._network(block.network, dict(zip(block.members, members, strict=True)))
        if block.gate == "not":
            return members[0] ^ 1
        if block.gate == "xor":
            unknown = [member for member in members if member > TRUE]
            odd = self.logic.table(diagram.parity(len(unknown)), unknown) if unknown else FALSE
            return odd ^ members.count(TRUE) & 1
        assert block.failures_needed is not None
        return self.logic.at_least(block.failures_needed, members)

    def _network(self, written: Network, members: dict[str, int]) -> int:
        nodes = {node: i for i, node in enumerate(dict.fromkeys(end for edge in written.edges for end in edge[:2]))}
        edges = []
        for a, b, *member in written.edges:
            fails_with = members[member[0]] if member else FALSE
            if TRUE not in (fails_with, members.get(a), members.get(b)):
                edges.append(network.Edge(nodes[a], nodes[b], fails_with or None))
        failing = {i: members[node] for node, i in nodes.items() if members.get(node, FALSE) > TRUE}
        source, budget, tables = nodes[written.source], self._options.max_nodes, []
        for target in (nodes[each] for each in written.targets if each != written.source):
            whole = network.Network(edges, failing, source, target, written.directed)
            found = self._options.reused(partial(repr, whole), partial(network.disconnection, whole, budget))
            tables.append(self.logic.table(*found))
        return self.logic.any_of(tables)


class _PhaseBuilder(_LogicBuilder):
    """For a condition of several phases. A basic event is a failure by the end of the last, and draws say when it came.

    So the phases share their variables, and a flight on which the condition occurs twice counts once.
    """

    def tree_of(self, name: str, members: tuple[str, ...]) -> FaultTree:
        self._last, self._made = len(members) - 1, dict[Hashable, int]()
        self._timings: dict[int, events.PhaseDraw] = {}
        by_phase = []
        for self._leg, member in enumerate(members):
            self._literals, self._causes = {}, {}
            by_phase.append(self.literal(member))
        tree = self.tree(name, self.logic.any_of(by_phase), *members)
        timings = {node: self._timings[node] for node in tree.compiled.events if node in self._timings}
        return replace(tree, by_phase=members, timings=timings)

    def _once(self, key: Hashable, make: Callable[[], int]) -> int:
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def _by(self, process: events.Process, leg: int) -> int:
        """That a failure of the process is there by the end of that leg."""
        if leg == self._last or not process.is_time_dependent:
            return TRUE
        draws = [events.PhaseDraw(process, each) for each in range(leg + 1)]
        literals = [self._once(draw, self.logic.event) for draw in draws]
        self._timings.update(zip((literal >> 1 for literal in literals), draws, strict=True))
        return self.logic.any_of(literals)

    def _event(self, event: BasicEvent) -> int:
        failed = self._once(event, partial(super()._event, event))
        return self.logic.all_of([failed, self._by(event.process, self._leg)])

    def _draw(self, draw: events.ModeDraw) -> int:
        early, late = (
            self._once(it, partial(_LogicBuilder._draw, self, it)) for it in (draw, draw._replace(is_late=True))
        )
        if not self._leg:
            return early
        logic, at_first = self.logic, self._by(draw.process, 0)
        return logic.any_of([logic.all_of([at_first, early]), logic.all_of([at_first ^ 1, late])])
