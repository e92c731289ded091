import re
import subprocess
import sys

import click
import pytest

from pmrn_core.cli import COMMANDS, main
from tests.cli.test_commands import run


@pytest.mark.parametrize("name", COMMANDS)
def test_help_lists_every_flag_once(name):
    command = main.get_command(click.Context(main), name)
    flags = [p.opts[0] for p in command.params if isinstance(p, click.Option) and not p.hidden]
    listed = re.findall(r"^  (--[a-z0-9-]+)", run(name, "--help").stdout, re.M)
    assert sorted(listed) == sorted({*flags, "--help"})


def test_the_few_flags_that_most_people_need_come_first():
    first = run("fit", "--help").stdout.split("What most people need:")[1].split("\n\n")[0]
    flags = re.findall(r"^  (--[a-z-]+)", first, re.M)
    assert {"--where", "--by", "--mature", "--report"} <= set(flags)
    assert len(flags) <= 10


def test_the_list_of_commands_does_not_wait_for_the_slow_libraries():
    code = (
        "import sys; from pmrn_core.cli import main; main(['--help'], standalone_mode=False); "
        "print('loaded:', *{'scipy', 'plotly', 'statsmodels'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("loaded:\n")
