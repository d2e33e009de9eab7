"""The arguments and options that several commands have."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from graphmodel import limits, progress

if TYPE_CHECKING:
    from graphmodel.analyses.analysis import Analysis

FILE = click.Path(path_type=Path)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, with every digit.")
csv_option = click.option("--csv", "as_csv", is_flag=True, help="Print CSV, with every digit.")


class Source(NamedTuple):
    """The model that a command line names."""

    files: tuple[str, ...]
    settings: tuple[str, ...]
    failed: tuple[str, ...]
    max_nodes: int

    def analysis(self, **options: Any) -> "Analysis":
        # Imported here, so that --help and usage errors come at once.
        from graphmodel import formats
        from graphmodel.analyses.kinds import analyse
        from graphmodel.analyses.measures import Options

        edits = dict(map(_setting, self.settings)) | {f"components.{name}.state": "failed" for name in self.failed}
        with progress.doing(f"reading {Path(self.files[0]).name}"):
            return analyse(formats.load(self.files, edits), Options(self.max_nodes, **options))


def takes_model(command: Callable[..., None]) -> Callable[..., None]:
    """Gives `command` an `analysis` in place of the model's files and settings."""

    @takes_source
    @functools.wraps(command)
    def with_analysis(source: Source, **rest: Any) -> None:
        options = {"cut_sets": rest.pop("cut_sets")} if "cut_sets" in rest else {}
        command(source.analysis(**options), **rest)

    return with_analysis


def takes_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Gives `command` all that a `Source` needs but its files."""
    settings = click.option(
        "--set", "settings", multiple=True, metavar="NAME=VALUE", help="Change a parameter or an input path."
    )
    failed = click.option("--failed", multiple=True, metavar="COMPONENT", help="Take it, or COMPONENT.MODE, as failed.")
    max_nodes = click.option(
        "--max-nodes",
        type=click.IntRange(1, 1_000_000_000),
        default=limits.DIAGRAM_NODES,
        show_default=True,
        metavar="N",
        help="The budget of one decision diagram.",
    )
    return settings(failed(max_nodes(command)))


def takes_source(command: Callable[..., None]) -> Callable[..., None]:
    """Gives `command` a `source`, for one that loads the model in more than one way."""

    @click.argument("models", metavar="MODEL", nargs=-1, required=True)
    @takes_settings
    @functools.wraps(command)
    def with_source(
        models: tuple[str, ...], settings: tuple[str, ...], failed: tuple[str, ...], max_nodes: int, **rest: Any
    ) -> None:
        command(Source(models, settings, failed, max_nodes), **rest)

    return with_source


def _setting(text: str) -> tuple[str, Any]:
    from graphmodel.formats import yaml_file

    target, equals, value = (part.strip() for part in text.partition("="))
    if not (target and equals):
        raise click.BadParameter(f"'{text}' is not NAME=VALUE. Write, say, --set 'swap=2 h'.", param_hint="--set")
    return target, yaml_file.parse(value, f"--set {target}").value() if value[:1] in ("[", "{") else value
