"""--help, as a newcomer reads it."""

import re
import shlex

import pytest
from typer.main import get_command

from harvestfront.cli.program import app

COMMANDS = get_command(app).commands


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_names_no_python_type_and_fits_the_terminal(cli, name):
    done = cli(*name.split(), "--help")
    assert done.code == 0
    assert not re.search(r"<\w+[>|]|[{}]|\b(None|True|False|TEXT|INTEGER|FLOAT)\b", done.out)
    assert done.out.isascii()
    assert max(map(len, done.out.partition("Examples:")[0].splitlines())) <= 100


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_explained_and_only_flags_lack_a_value(cli, name):
    text = cli(name, "--help").out
    for option in (one for one in COMMANDS[name].params if one.param_type_name == "option"):
        value = "" if option.is_flag else r" [A-Z]\S*"
        assert re.search(rf"^  (-\w, )?{max(option.opts, key=len)}{value}  +\w", text, re.M)


def test_defaults_are_as_they_would_be_typed(cli):
    text = " ".join(cli("sensitivity", "-h").out.split())
    assert "--levels N The number of levels in a range. Default: 5." in text
    assert "Default: table." in text


def test_commands_are_grouped_by_task(cli):
    groups = {
        title: re.findall(r"^  (\S+)", rows, re.M)
        for title, rows in re.findall(r"^(\w.*):\n((?: .*\n)+)", cli("--help").out, re.M)
    }
    del groups["Options"], groups["Examples"]
    assert groups["Start a study"] == ["new", "list"]
    assert max(map(len, groups.values())) <= 4
    assert sorted(name for names in groups.values() for name in names) == sorted(COMMANDS)


def test_no_command_at_all_gives_the_help(cli):
    done = cli()
    assert (done.out + done.err).strip() == cli("--help").out.strip()


@pytest.mark.parametrize("name", COMMANDS)
def test_the_examples_are_valid_commands(cli, name):
    examples = cli(name, "--help").out.partition("Examples:\n")[2].splitlines()
    assert examples
    for example in examples:
        program, command, *arguments = shlex.split(example)
        assert (program, command) == ("harvestfront", name)
        COMMANDS[name].make_context(name, arguments)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["run"], "STUDY"),
        (["run", "toothfish", "--seed", "a"], "--seed"),
        (["list", "--format", "xml"], "json"),
        (["run", "toothfish", "--resum"], "--resume"),
    ],
)
def test_a_slip_in_a_command_is_named(cli, arguments, named):
    done = cli(*arguments)
    assert done.code == 2
    assert named in done.err.partition("Error: ")[2]
