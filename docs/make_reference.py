"""Writes reference.md from the descriptions of the keys and the measures in the code. Run `make reference`."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from graphmodel import formats
from graphmodel.analyses.kinds import analyse
from graphmodel.analyses.measures import PROBABILITY
from graphmodel.formats import library
from graphmodel.model.blocks import BlockEntry
from graphmodel.model.common import Definition, Parameter
from graphmodel.model.fields import Described, Schema, key
from graphmodel.model.model import KINDS, form_of
from graphmodel.model.reader import schemas_in

PAGE = Path(__file__).with_name("reference.md")
INTRODUCTION = """# Reference: keys and results

Made from the code by `make reference`. Any entry that describes a thing (a parameter, a component, a block, a
state) also takes the free-text keys `about` and `source`. Required keys are in bold."""


class Parts(Schema):
    """The long form of `parts`, which is read before any schema is applied."""

    file: str = key("The table.", ...)
    sheet: str = key("The sheet of a workbook. Default: the one that holds a table.")
    columns: str = key("A column's title to `KEY`, `KEY (UNIT)` or `ignore`.")


def keys(schema: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """A row for each key that `schema` does not have from its base, and for the keys below it."""
    inherited = (
        {} if schema is Definition else (Definition if issubclass(schema, Definition) else Described).model_fields
    )
    for name, field in schema.model_fields.items():
        if name in inherited and field.description == inherited[name].description:
            continue
        path = prefix + (field.alias or name)
        bold = "**" * field.is_required()
        yield f"| {bold}`{path}`{bold} | {field.description} |"
        named = getattr(field.annotation, "__origin__", None) is dict
        inner = {"blocks": [BlockEntry], "parameters": [Parameter], "parts": [Parts]}.get(path) or schemas_in(
            field.annotation
        )
        for each in inner:
            if each is not Described:
                yield from keys(each, f"{path}.NAME." if named or path == "parameters" else f"{path}.")


def results(kind: str) -> Iterator[str]:
    models = (formats.load([path], {}) for path in library.models().values())
    for scope in analyse(next(model for model in models if model.kind == kind)).scopes():
        for measure in scope.measures:
            path = f"{scope.key}.NAME.{measure.path}" if scope.key else measure.path
            yield f"| `{path}` | {'' if measure.unit == PROBABILITY else measure.unit} | {measure.about} |"


def text() -> str:
    key_table, result_table = "| Key | Meaning |\n|---|---|", "| Result | Unit | Meaning |\n|---|---|---|"
    parts = [INTRODUCTION, "## Every model", "\n".join([key_table, *keys(Definition)])]
    for name in KINDS:
        schema = form_of(name).schema
        parts += [
            f"## `{name}`",
            "\n".join([key_table, *keys(schema)]),
            "\n".join([result_table, *results(name)]),
        ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
