"""What `--help` shows for each command."""

import re
import shlex

import pytest
import typer

from halfwave.cli import _COMMANDS, _application


@pytest.mark.parametrize("name", _COMMANDS)
def test_help_has_examples_that_parse_and_no_python_types(halfwave, name):
    page, _, examples = halfwave(name, "--help").out.partition("Examples:\n")
    assert not re.search(r"<(list|str|int|float)|\[\[|[{}]", page)
    assert "\nOptions:\n" in page
    assert examples
    command = typer.main.get_command(_application(name)).commands[name]
    for example in examples.splitlines():
        program, chosen, *words = shlex.split(example)
        assert (program, chosen) == ("halfwave", name)
        command.make_context(name, words)  # raises for an unknown or missing option


@pytest.mark.parametrize(("name", "usage"), [("run", "FILE..."), ("serve", "[FILE]"), ("optimize", "FILE")])
def test_usage_shows_which_arguments_repeat_or_may_be_left_out(halfwave, name, usage):
    assert halfwave(name, "--help").out.startswith(f"Usage: halfwave {name} [OPTIONS] {usage}\n")
