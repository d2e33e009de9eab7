"""A model that has been validated, and the kinds that there are."""

from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypeVar, assert_never, get_args

from graphmodel.errors import ModelError, suggest
from graphmodel.memory import collector_paused
from graphmodel.model import common
from graphmodel.model.common import Form, read_requirements
from graphmodel.model.document import Document
from graphmodel.model.flight_units import SPANS
from graphmodel.model.reader import Reader

if TYPE_CHECKING:
    import networkx as nx

    from graphmodel.model.conditions import Condition

Kind = Literal["system", "process", "markov", "queue", "line", "departure"]
KINDS: tuple[Kind, ...] = get_args(Kind)


def kind_named(word: object) -> Kind | None:
    return next((kind for kind in KINDS if isinstance(word, str) and kind == word.casefold()), None)


def form_of(kind: Kind) -> Form:
    """Each is imported on first use, so that reading one kind never loads another."""
    match kind:
        case "system":
            from graphmodel.model import system, system_reading

            return Form(system.System, system_reading.read)
        case "process":
            from graphmodel.model import process

            return Form(process.Process, process.read)
        case "markov":
            from graphmodel.model import markov

            return Form(markov.Markov, markov.read)
        case "queue" | "line" | "departure":
            from graphmodel.model.operations import FORMS

            return FORMS[kind]
    assert_never(kind)


_Definition = TypeVar("_Definition", bound=common.Definition)


class Model:
    """A validated model, as returned by `load`.

    Attributes
    ----------
    kind : str
        What it describes, such as ``"system"``.
    name : str
        Its title, which may be empty.
    parameters : dict
        The value of each parameter, with times in hours and rates per hour.
    graph : networkx.DiGraph
        The model as a graph whose attributes are the file's keys, with every quantity worked out to a
        number. If you change this graph, the model follows it.
    """

    @collector_paused()
    def __init__(self, document: Document) -> None:
        if not isinstance(document, Document):
            raise ModelError("a Model is made by gm.load. For a model of your own, pass a networkx graph.")
        reader = Reader(document)
        self.kind = _kind_of(document)
        self._spreads = common.read_parameters(reader)
        self._derived = common.read_derived(reader)
        self._requirements = read_requirements(reader)
        self._definition = form_of(self.kind).read(reader)
        self._document = document
        self._quantities = {name: known for name, known in reader.parameters.items() if known}
        self._notes = tuple(reader.notes)
        self.name: str = self._definition.name

    @property
    def parameters(self) -> dict[str, float]:
        return {name: quantity.value for name, quantity in self._quantities.items() if name not in SPANS}

    @property
    def _conditions(self) -> "dict[str, Condition]":
        return getattr(self._definition, "conditions", {})

    @property
    def _has_rules(self) -> bool:
        """Whether there is anything to verify."""
        return bool(self._conditions or self._requirements)

    @cached_property
    def graph(self) -> "nx.DiGraph":
        from graphmodel.formats.graphs import to_graph  # networkx is slow to import, and seldom needed

        return to_graph(self)

    def _current(self) -> "Model":
        """This model, or the one that its graph has become if that was changed."""
        if "graph" not in vars(self):
            return self
        from graphmodel.formats.graphs import current

        return current(self)

    def _defined_as(self, schema: type[_Definition]) -> _Definition:
        """The definition, for code that serves one kind of model."""
        assert isinstance(self._definition, schema)
        return self._definition

    def __repr__(self) -> str:
        return f"<graphmodel {self.kind} {self.name or self._document.file!r}>"

    def _repr_html_(self) -> str:
        from graphmodel.views.report.notebook import as_html

        return as_html(self)


def _kind_of(document: Document) -> Kind:
    """The kind of the model. Nothing else can be checked until this and the format are known to be right."""
    version = document.data.get("format", common.FORMAT)
    if str(version) not in (f"{common.FORMAT}", f"{common.FORMAT}.0"):
        remedy = "A higher one needs a later release of graphmodel."
        raise document.error(("format",), f"is {version}, but only format {common.FORMAT} is known. {remedy}")
    kind = document.data.get("kind")
    if kind is None:
        raise document.error((), f"the model has no 'kind'. Add one of: {', '.join(KINDS)}.")
    if not (known := kind_named(kind)):
        raise document.error(("kind",), f"'{kind}' is not a kind of model. {suggest(kind, KINDS)}")
    return known
