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
_EVENT_TREES = "event trees are not supported. Give the fault trees alone"
_EXTERN = "code outside the model is never run. Write the value, or an expression"
_UNSUPPORTED = {
    "define-substitution": "substitutions change the answer, and are not supported. Write the rule as gates",
    "define-alignment": "alignments change the answer, and are not supported. Solve each phase with --set",
    "include": "other files are not fetched. Name all the files of the model in the command",
    "histogram": "the specification and SCRAM give a histogram different means. Write the mean that is meant",
    **dict.fromkeys(["define-event-tree", "define-initiating-event", "define-initiating-event-group"], _EVENT_TREES),
    **dict.fromkeys(["define-consequence", "define-consequence-group", "define-rule"], _EVENT_TREES),
    **dict.fromkeys(["test-initiating-event", "test-functional-event"], _EVENT_TREES),
    **dict.fromkeys(["define-extern-library", "define-extern-function", "extern-function"], _EXTERN),
}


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
    cases: dict[str, _Rule] = {}
    _add([table], "switch", "", 1, _MANY, cases)
    _add([cases], "case", "", 2, 2, table)
    cases.update(table)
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


def _file() -> dict[str, _Rule]:
    expressions, formulas = _expressions(), _formulas()
    file, model, tree, data, group, factors, remarks, attributes = (dict[str, _Rule]() for _ in range(8))
    _add([attributes], "attribute", "name value type?", 0, 0, {})
    _add([remarks, model, tree, data, group], "label", "", 0, 0, {})
    _add([remarks, model, tree, data, group], "attributes", "", 0, _MANY, attributes)
    _add([tree], "define-gate", "name role?", 1, 1, formulas | remarks)
    _add([tree, data], "define-basic-event", "name role?", 0, 1, expressions | remarks)
    _add([tree, data], "define-house-event", "name role?", 0, 1, {"constant": formulas["constant"]} | remarks)
    _add([tree, data], "define-parameter", "name role? unit?", 1, 1, expressions | remarks)
    _add([tree], "define-component", "name role?", 0, _MANY, tree)
    _add([group], "members", "", 2, _MANY, {"basic-event": formulas["basic-event"]})
    _add([group], "distribution", "", 1, 1, expressions)
    _add([group, factors], "factor", "level?", 1, 1, expressions)
    _add([group], "factors", "", 1, _MANY, factors)
    _add([model, tree], "define-CCF-group", "name model role?", 3, 3, group)
    _add([model], "define-fault-tree", "name", 0, _MANY, tree)
    _add([model], "model-data", "", 0, _MANY, data)
    _add([file], "opsa-mef", "name?", 0, _MANY, model)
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
    if tag in _UNSUPPORTED:
        return f"<{tag}> is refused: {_UNSUPPORTED[tag]}."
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
