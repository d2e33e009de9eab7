"""The shape of an Open-PSA file. An element or an attribute that the grammar lacks is refused, never skipped."""

import sys
from collections.abc import Collection, Iterable
from typing import NamedTuple
from xml.etree.ElementTree import Element

from graphmodel.errors import listing, suggest
from graphmodel.formats.open_psa.source import RefusedError, Source

REFERENCES = frozenset(["event", "gate", "basic-event", "house-event"])
REMARKS = frozenset(["label", "attributes"])
MISSION_TIME = "graphmodel-mission-time"  # an attribute of the model, since MEF has no place for one

_MANY = sys.maxsize
ROOTS = ("opsa-mef", "open-psa")  # the second is XFTA's
SETTINGS = frozenset(["set-house-event", "set-gate", "set-basic-event", "set-parameter"])
INSTRUCTIONS = SETTINGS | {"collect-formula", "collect-expression", "if", "block", "rule", "event-tree"}


class _Rule(NamedTuple):
    required: list[str]
    allowed: frozenset[str]
    least: int  # children, apart from remarks
    most: int
    children: dict[str, "_Rule"]  # by tag


def _add(to: Iterable[dict[str, _Rule]], tags: str, attributes: str, least: int, most: int, children: dict) -> None:
    """An attribute that ends in ? is optional."""
    required = [name for name in attributes.split() if not name.endswith("?")]
    rule = _Rule(required, frozenset(attributes.replace("?", "").split()), least, most, children)
    for table in to:
        table.update(dict.fromkeys(tags.split(), rule))


def _expressions() -> dict[str, _Rule]:
    table: dict[str, _Rule] = {}
    _add([table], "bool int float", "value", 0, 0, {})
    _add([table], "parameter", "name unit?", 0, 0, {})
    _add([table], "system-mission-time", "unit?", 0, 0, {})
    _add([table], "pi", "", 0, 0, {})
    _add(
        [table], "neg abs acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor not", "", 1, 1, table
    )
    _add([table], "add sub mul div min max mean and or periodic-test", "", 1, _MANY, table)
    _add([table], "mod pow eq df lt gt leq geq exponential", "", 2, 2, table)
    _add([table], "uniform-deviate normal-deviate gamma-deviate beta-deviate", "", 2, 2, table)
    _add([table], "lognormal-deviate", "", 2, 3, table)
    _add([table], "ite", "", 3, 3, table)
    _add([table], "GLM Weibull", "", 4, 4, table)
    _add([table], "extern-function", "name", 0, _MANY, table)
    _add([table], "test-initiating-event", "name", 0, 0, {})
    _add([table], "test-functional-event", "name state", 0, 0, {})
    bins: dict[str, _Rule] = {}
    _add([table], "histogram", "", 2, _MANY, bins)
    _add([bins], "bin", "", 2, 2, table)
    cases: dict[str, _Rule] = {}
    _add([table], "switch", "", 1, _MANY, cases)
    _add([cases], "case", "", 2, 2, table)
    cases.update(table)
    bins.update(table)
    return table


def _formulas() -> dict[str, _Rule]:
    table: dict[str, _Rule] = {}
    _add([table], "gate basic-event house-event", "name", 0, 0, {})
    _add([table], "event", "name type?", 0, 0, {})
    _add([table], "constant", "value", 0, 0, {})
    _add([table], "and or xor iff nand nor", "", 1, _MANY, table)
    _add([table], "not", "", 1, 1, table)
    _add([table], "imply", "", 2, 2, table)
    _add([table], "atleast", "min", 1, _MANY, table)
    _add([table], "cardinality", "min max", 1, _MANY, table)
    return table


def _instructions(expressions: dict[str, _Rule], formulas: dict[str, _Rule]) -> dict[str, _Rule]:
    table, choice = dict[str, _Rule](), dict(expressions)
    truths = {"constant": formulas["constant"], "bool": expressions["bool"]}  # the specification has both
    _add([table], "set-house-event", "name direction?", 1, 1, truths)
    _add([table], "set-gate", "name direction?", 1, 1, formulas)
    _add([table], "set-basic-event set-parameter", "name direction?", 1, 1, expressions)
    _add([table], "collect-formula", "", 1, 1, formulas)
    _add([table], "collect-expression", "", 1, 1, expressions)
    _add([table], "rule event-tree", "name", 0, 0, {})
    _add([table], "block", "", 0, _MANY, table)
    _add([table], "if", "", 2, 3, choice)
    choice.update(table)
    return table


def _references(tags: str) -> dict[str, _Rule]:
    table: dict[str, _Rule] = {}
    _add([table], tags, "name", 0, 0, {})
    return table


def _add_event_trees(model: dict[str, _Rule], instructions: dict[str, _Rule], remarks: dict[str, _Rule]) -> None:
    tree, paths, branch = dict(remarks), dict[str, _Rule](), instructions | _references("sequence branch")
    _add([paths], "path", "state", 1, _MANY, branch)
    _add([branch], "fork", "functional-event", 1, _MANY, paths)
    _add([tree], "define-functional-event", "name", 0, 0, remarks)
    _add([tree], "define-sequence", "name", 0, _MANY, instructions | remarks)
    _add([tree], "define-branch", "name", 1, _MANY, branch | remarks)
    _add([tree], "initial-state", "", 1, _MANY, branch)
    _add([model], "define-event-tree", "name", 1, _MANY, tree)
    _add([model], "define-rule", "name", 1, _MANY, instructions | remarks)
    causes = _references("basic-event gate parameter consequence consequence-group")
    _add([model], "define-initiating-event", "name event-tree?", 0, _MANY, causes | instructions | remarks)
    members = _references("initiating-event initiating-event-group")
    _add([model], "define-initiating-event-group", "name event-tree?", 1, _MANY, members | remarks)
    _add([model], "define-consequence", "name", 2, 2, _references("initiating-event sequence") | remarks)
    _add([model], "define-consequence-group", "name", 1, _MANY, _references("consequence consequence-group") | remarks)


def _file() -> dict[str, _Rule]:
    expressions, formulas = _expressions(), _formulas()
    file, model, tree, data, group, factors, remarks, attributes = (dict[str, _Rule]() for _ in range(8))
    _add([attributes], "attribute", "name value type?", 0, 0, {})
    _add([remarks, model, tree, data, group], "label", "", 0, 0, {})
    _add([remarks, model, tree, data, group], "attributes", "", 0, _MANY, attributes)
    # XFTA lets a definition stand outside any container.
    _add([model, tree], "define-gate", "name role?", 1, 1, formulas | remarks)
    _add([model, tree, data], "define-basic-event", "name role?", 0, 1, expressions | remarks)
    _add([model, tree, data], "define-house-event", "name role?", 0, 1, {"constant": formulas["constant"]} | remarks)
    _add([model, tree, data], "define-parameter", "name role? unit?", 1, 1, expressions | remarks)
    _add([tree], "define-component", "name role?", 0, _MANY, tree)
    _add([group], "members", "", 2, _MANY, {"basic-event": formulas["basic-event"]})
    _add([group], "distribution", "", 1, 1, expressions)
    _add([group, factors], "factor", "level?", 1, 1, expressions)
    _add([group], "factors", "", 1, _MANY, factors)
    _add([model, tree], "define-CCF-group", "name model role?", 3, 3, group)
    _add([model], "define-fault-tree", "name", 0, _MANY, tree)
    _add([model], "model-data", "", 0, _MANY, data)
    instructions = _instructions(expressions, formulas)
    _add_event_trees(model, instructions, remarks)
    phases, parts, types = dict(remarks), dict(remarks), dict(remarks)
    _add([phases], "define-phase", "name time-fraction", 0, _MANY, instructions | remarks)
    _add([model], "define-alignment", "name", 1, _MANY, phases)
    _add([parts], "hypothesis", "", 1, 1, formulas)
    _add([parts], "source", "", 1, _MANY, _references("basic-event"))
    _add([parts], "target", "", 1, 1, _references("basic-event") | {"constant": formulas["constant"]})
    _add([model, tree], "define-substitution", "name? type?", 2, 3, parts)
    _add([types], "int double", "", 0, 0, {})
    _add([model], "define-extern-library", "name path system? decorate?", 0, 0, remarks)
    _add([model], "define-extern-function", "name symbol library", 1, _MANY, types)
    _add([file], " ".join(ROOTS), "name?", 0, _MANY, model)
    return file


_FILE = _file()


def check(source: Source) -> None:
    """Refuse what has the wrong shape, so that the later steps can rely on it."""
    waiting: list[tuple[Iterable[Element], dict[str, _Rule]]] = [(source.roots, _FILE)]
    for elements, rules in waiting:
        for element in elements:
            if (rule := rules.get(element.tag)) is None:
                source.refuse(element, _unknown(element.tag, rules))
                continue
            required, allowed, least, most, children = rule
            if (given := element.keys()) != required:
                _check_attributes(source, element, given, required, allowed)
            if size := len(element):
                waiting.append((element, children))
            if children and not (least <= size <= most and ("label" not in children or _has_no_remark(element))):
                _check_count(source, element, least, most)
            if (text := element.text) and not text.isspace() and element.tag != "label":
                source.refuse(element, f"<{element.tag}> holds the text '{text.strip()[:40]}'. Put text in a <label>.")
            if (text := element.tail) and not text.isspace():
                source.refuse(element, f"the text '{text.strip()[:40]}' follows <{element.tag}>. Remove it.")
    source.stop_if_refused()


def _unknown(tag: str, rules: dict[str, _Rule]) -> str:
    return f"<{tag}> is not an Open-PSA element that can stand here. {suggest(tag, rules) if rules else 'Remove it.'}"


def _check_attributes(
    source: Source, element: Element, given: Collection[str], required: list[str], allowed: frozenset[str]
) -> None:
    if missing := [name for name in required if name not in given]:
        source.refuse(element, f"<{element.tag}> lacks the attribute {listing(missing)}.")
    for name in given:
        if name not in allowed and not name.startswith("{http://www.w3.org/2001/XMLSchema-instance}"):
            advice = suggest(name, sorted(allowed)) if allowed else "Remove it."
            source.refuse(element, f"'{name}' is not an attribute of <{element.tag}>. {advice}")


def _has_no_remark(element: Element) -> bool:
    return element.find("label") is None and element.find("attributes") is None


def _check_count(source: Source, element: Element, least: int, most: int) -> None:
    if not least <= (count := len(content(element))) <= most:
        wanted = least if least == most else f"{least} or more" if most == _MANY else f"{least} to {most}"
        source.refuse(element, f"<{element.tag}> holds {count} elements, but takes {wanted}.")


def content(element: Element) -> list[Element]:
    """The children that carry meaning."""
    return [child for child in element if child.tag not in REMARKS]


def truth(element: Element) -> bool:
    """The value of a <constant> or a <bool>."""
    value = element.attrib["value"].strip()
    if value not in ("true", "false", "1", "0"):
        raise RefusedError(element, f"'{value}' is not a Boolean value. Write true or false.")
    return value in ("true", "1")


def whole(element: Element, attribute: str) -> int:
    value = element.attrib[attribute].strip().removeprefix("+")
    if not (value.isascii() and value.isdigit() and len(value) < 10):
        raise RefusedError(element, f'{attribute}="{value}" is not allowed. It must be a whole number, 0 or more.')
    return int(value)
