"""The commands. Each imports what it needs when it runs, so that none pays for another."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from graphmodel.cli.options import takes_model
from graphmodel.cli.streams import print_data
from graphmodel.errors import LimitError

if TYPE_CHECKING:
    from graphmodel.analyses.analysis import Analysis

_output = click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The file to write.",
)
_force = click.option("--force", is_flag=True, help="Replace the file if it exists.")


@click.command()
@takes_model
@click.option("--only", multiple=True, metavar="PATH", help="Compute only this. * stands for one name.")
@click.option("--cut-sets", default=100, show_default=True, metavar="N", help="How many of the likeliest to list.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with every digit.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, with every digit.")
@click.option("--xlsx", type=click.Path(path_type=Path), metavar="FILE", help="Write a workbook, a sheet per table.")
@_force
def solve(
    analysis: "Analysis", only: tuple[str, ...], as_json: bool, as_csv: bool, xlsx: Path | None, force: bool
) -> None:
    """Print the results of a model.

    \b
        graphmodel solve navigation --set 'swap=2 h' --only 'blocks.*.unavailability'
    """
    from graphmodel.analyses import solve as solver

    if as_json and as_csv:
        raise click.UsageError("Give --json or --csv, not both.")
    if xlsx and xlsx.suffix.lower() != ".xlsx":
        raise click.UsageError(f"The file for --xlsx must end in .xlsx, and '{xlsx}' does not.")
    results = solver.solve(analysis, only)
    if xlsx:
        from graphmodel import files
        from graphmodel.views.workbook import as_xlsx

        files.write(xlsx, as_xlsx(results), overwrite=force)
        click.echo(f"Wrote {xlsx}", err=True)
    if as_json or as_csv:
        from graphmodel.views import export, page

        print_data((export.as_json if as_json else export.as_csv)(results))
        for note in results._notes if as_csv else ():
            click.echo(page.harmless(str(note)), err=True)
    elif results._tree:
        from graphmodel.views import page, summary

        page.show(summary.summary(results), sys.stdout)
    elif not results._past_limit:
        click.echo("\n".join(["The model has no results.", *results._notes.texts()]))
    if results._past_limit:
        raise LimitError(*results._past_limit)


@click.command()
@takes_model
@click.argument("path")
@click.option("--latex", is_flag=True, help="Write the formula as LaTeX.")
def explain(analysis: "Analysis", path: str, latex: bool) -> None:
    """Show how a result comes about.

    PATH is the path of a result, or the name of a block or a component. A result of a process is also
    given as a formula in the model's parameters.

    \b
        graphmodel explain fault_message outcomes.grounded
    """
    from graphmodel.views import page
    from graphmodel.views.explain import explanation

    page.show(explanation(analysis, path, latex), sys.stdout)


@click.command()
@takes_model
@_output
@click.option("--as", "view", metavar="VIEW", help="For a system: blocks (default), tree, chain, cycle or monitoring.")
@click.option("--of", metavar="NAME", help="Start from this block. A cycle or monitoring may be of a component.")
@click.option("--depth", type=click.IntRange(min=1), metavar="N", help="Open so many levels of blocks.")
def draw(analysis: "Analysis", output: Path, view: str | None, of: str | None, depth: int | None) -> None:
    """Draw a model with its results, as .svg, .png, .pdf or .dot.

    \b
        graphmodel draw navigation -o navigation.svg --as tree
    """
    from graphmodel.views import pictures

    pictures.check_extension(output)
    pictures.write(pictures.to_pydot(analysis, view, pictures.Framing(of=of, depth=depth)), output)
    click.echo(f"Wrote {output}", err=True)


@click.command()
@takes_model
@_output
@_force
def convert(analysis: "Analysis", output: Path, force: bool) -> None:
    """Write a model in the format that the file's extension names.

    Among them are .yaml, .json, .graphml, .dot, .nodelink.json (networkx), .xml (Open-PSA) and .tra (PRISM).

    \b
        graphmodel convert navigation -o navigation.json
    """
    from graphmodel import formats

    notes = formats.save(analysis.model, output, overwrite=force)
    click.echo("\n".join([*(f"Note: {note}" for note in notes), f"Wrote {output}"]), err=True)


@click.command()
def library() -> None:
    """List the ready models. Any command takes one of their names as MODEL.

    \b
        graphmodel library
    """
    from graphmodel.formats import library as shelf
    from graphmodel.formats import yaml_file
    from graphmodel.views import page

    headers = {name: yaml_file.read(path).data for name, path in shelf.models().items()}
    rows = [[name, header["kind"], header["name"]] for name, header in headers.items()]
    page.show([page.Table(["Name", "Kind", "Model"], rows, 3, "Their numbers are illustrative.")], sys.stdout)


@click.command()
@click.argument("name")
@click.argument("file", type=click.Path(path_type=Path))
@_force
def new(name: str, file: Path, force: bool) -> None:
    """Copy the library model NAME to FILE, to start from.

    \b
        graphmodel new navigation mine.yaml
    """
    from graphmodel import formats

    notes = formats.copy_from_library(name, file, overwrite=force)
    click.echo("\n".join([*(f"Note: {note}" for note in notes), f"Wrote {file}"]), err=True)


@click.command()
def schema() -> None:
    """Print the JSON Schema of model files, with which editors complete and check them.

    \b
        graphmodel schema > graphmodel.schema.json
    """
    from graphmodel.formats.schema import text

    print_data(text())


@click.command()
@takes_model
@_output
def report(analysis: "Analysis", output: Path) -> None:
    """Write findings, diagrams, results and inputs as one HTML page, to print and sign.

    \b
        graphmodel report wheel_braking -o braking.html
    """
    from graphmodel import files
    from graphmodel.views.report import check_extension, page

    check_extension(output)
    files.write(output, page(analysis), overwrite=True)
    click.echo(f"Wrote {output}", err=True)


ALL = [solve, explain, draw, convert, library, new, schema, report]
