"""`--version`, and the examples in `--help`."""

import re
import shlex
from pathlib import Path

import pytest

import graphmodel as gm
from graphmodel.cli import main
from graphmodel.server import listening


def test_the_version_is_that_of_the_package(run):
    assert run("--version").stdout == f"graphmodel, version {gm.__version__}\n"


@pytest.mark.parametrize("command", ["", *main.commands])
def test_the_help_has_an_example_that_runs(run, command, monkeypatch):
    # The example's port may be taken on this machine. tests/server starts real servers.
    monkeypatch.setattr(listening, "run", lambda settings, announce: announce(f"Serving {settings.folder}"))
    text = run(*command.split(), "--help").stdout.replace("\\\n", "")
    examples = re.findall(rf"^ +graphmodel ({command}.*)", text, re.MULTILINE)
    assert examples
    for example in examples:
        result = run(*shlex.split(example.partition(" > ")[0]))
        # The library's brakes break a rule on purpose, and to say so is what verify is for.
        assert result.exit_code == (command == "verify"), result.stderr
        assert result.output
        assert all(Path(file).stat().st_size for file in re.findall(r"^Wrote (.*)", result.stderr, re.MULTILINE))
