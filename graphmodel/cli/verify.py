"""The command `verify`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, cast

import click

from graphmodel.cli.options import Source, takes_source
from graphmodel.cli.streams import print_data
from graphmodel.errors import ModelError

if TYPE_CHECKING:
    from graphmodel.analyses.analysis import Analysis
    from graphmodel.analyses.system.analysis import SystemAnalysis
    from graphmodel.analyses.verification import Verification


@click.command()
@takes_source
@click.option("--each-failed", is_flag=True, help="Add a table with each unit failed in turn.")
@click.option("--intervals", is_flag=True, help="Add the longest check interval of each latent unit.")
@click.option("--plot", type=click.Path(path_type=Path), metavar="FILE", help="Plot risk by flight: .svg, .png, .pdf.")
@click.option("--strict", is_flag=True, help="Exit with 1 on a warning too.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with every digit.")
def verify(source: Source, each_failed: bool, intervals: bool, plot: Path | None, strict: bool, as_json: bool) -> None:
    """Judge a model's conditions and requirements.

    The exit status is 1 unless every condition meets and every requirement holds. With --failed, the
    figures are shown with and without the failure, and the status is that with it.

    \b
        graphmodel verify wheel_braking --intervals --plot risk.png
    """
    from graphmodel.analyses import verification
    from graphmodel.studies import dispatch
    from graphmodel.views import page, risk_plot
    from graphmodel.views import verification as view

    if plot:
        risk_plot.check_extension(plot)
    analysis = source.analysis()
    _check_options(analysis, each_failed, intervals, plot)
    system = cast("SystemAnalysis", analysis)  # for the options that were just checked
    found = verification.verify(analysis)
    intact = _intact(source, found)
    dispatches = list(dispatch.each_failed(system)) if each_failed else None
    longest = system.longest_intervals() if intervals else None
    if plot:
        risk_plot.plot(system, found.results, plot, source.failed)
    if as_json:
        print_data(view.as_json(found, intact, dispatches, longest))
    else:
        studies = [] if dispatches is None else view.dispatch_page(dispatches)
        studies += [] if longest is None else view.intervals_page(longest)
        page.show(view.report(found, source.failed, intact, studies), sys.stdout)
    if plot:
        click.echo(f"Wrote {plot}", err=True)
    if refused := strict and found.passed and found._notes.warnings():
        click.echo("Not passed with --strict, because of the warnings.", err=True)
    if refused or not found.passed:
        click.get_current_context().exit(1)


def _check_options(analysis: "Analysis", each_failed: bool, intervals: bool, plot: Path | None) -> None:
    model = analysis.model
    if each_failed and model.kind != "system":
        raise click.UsageError(f"--each-failed needs a system, but the model is a {model.kind}.")
    if (intervals or plot) and not model._conditions:
        raise click.UsageError(f"{'--intervals' if intervals else '--plot'} needs a system with 'conditions'.")


def _intact(source: Source, found: "Verification") -> "Verification | None":
    """The model without `--failed`. It is there for comparison only, so it cannot change the status."""
    from graphmodel.analyses import verification

    try:
        return verification.verify(source._replace(failed=()).analysis()) if source.failed else None
    except ModelError as error:
        found._without_intact(error)
        return None
