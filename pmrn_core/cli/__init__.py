"""The `pmrn` command."""

from typing import Any

import click

from pmrn_core.cli.app import app
from pmrn_core.cli.check import check
from pmrn_core.cli.fit import fit, run, trend
from pmrn_core.cli.output import tolerate_any_letter
from pmrn_core.cli.simulate import robustness, simulate
from pmrn_core.data import PmrnError
from pmrn_core.data.version import __version__


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    """Turns every fault in what the user gave into a message and status 2."""

    def main(self, *args: Any, **kwargs: Any) -> Any:
        tolerate_any_letter()
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except PmrnError as error:
            raise _BadInput(str(error)) from error
        except BrokenPipeError:
            raise  # click ends quietly, as `pmrn fit | head` needs
        except OSError as error:
            raise _BadInput(f"Cannot use `{error.filename}`: {error.strerror}.") from error
        except MemoryError as error:
            raise _BadInput(
                "This is past the limit of the memory. Use fewer replicates, groups or rows."
            ) from error


@click.group(
    cls=_Commands,
    commands=[app, check, fit, trend, simulate, robustness, run],
    context_settings={"max_content_width": 100},
)
@click.version_option(__version__, prog_name="PMRN Explorer")
def main() -> None:
    """Probabilistic maturation reaction norms.

    Tables go to standard output as CSV, and messages to standard error.
    """
