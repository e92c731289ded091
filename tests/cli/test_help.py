import re
import subprocess
import sys

import click
import pytest

from pmrn_core.cli import COMMANDS, main
from tests.cli.test_commands import run

WITH_FLAGS = [name for name in COMMANDS if name != "app"]


def flags_in(text):
    return re.findall(r"^  (?:-v, )?(--[a-z0-9-]+)", text, re.M)


@pytest.mark.parametrize("name", WITH_FLAGS)
def test_help_all_lists_every_flag_once(name):
    command = main.get_command(click.Context(main), name)
    flags = [p.opts[0] for p in command.params if isinstance(p, click.Option) and not p.hidden]
    assert sorted(flags_in(run(name, "--help-all").stdout)) == sorted({*flags, "--help"})


@pytest.mark.parametrize("name", WITH_FLAGS)
def test_help_is_short_and_opens_with_examples_whose_flags_exist(name):
    lines = run(name, "--help").stdout.splitlines()
    assert len(lines) <= 60
    assert lines[2] == "Examples:" and lines[3].startswith(f"  pmrn {name} ")
    examples = " ".join(line for line in lines if line.startswith("  pmrn "))
    assert set(re.findall(r"--[a-z-]+", examples)) <= set(flags_in("\n".join(lines)))


def test_the_list_of_commands_does_not_wait_for_the_slow_libraries():
    code = (
        "import sys; from pmrn_core.cli import main; main(['--help'], standalone_mode=False); "
        "print('loaded:', *{'scipy', 'plotly', 'statsmodels'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("loaded:\n")
