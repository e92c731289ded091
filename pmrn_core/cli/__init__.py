"""The `pmrn` command."""

import atexit
import gc
import sys
from importlib import import_module
from types import ModuleType
from typing import Any

import click

from pmrn_core.cli import typed
from pmrn_core.cli.output import tolerate_any_letter
from pmrn_core.cli.wildcards import expanding_file_names
from pmrn_core.data import PmrnError
from pmrn_core.data.cures import Refusal
from pmrn_core.data.version import __version__

# Each command's module and summary. A module is imported only when its command is used.
COMMANDS = {
    "app": ("app", "Open the dashboard in a browser."),
    "check": ("check", "Say how a file is read, and what is left out."),
    "ogive": ("fit", "Estimate maturity ogives and L50, and export them."),
    "fit": ("fit", "Estimate the reaction norm."),
    "trend": ("fit", "Test whether the norm has moved, and check that verdict."),
    "run": ("run", "Repeat a saved analysis, or update it with newer data."),
    "simulate": ("simulate", "Print a simulated survey with a known norm."),
    "robustness": ("simulate", "Test methods on simulated cohorts."),
}
_MOST_COMMANDS = 6


class _BadInput(click.ClickException):
    exit_code = 2


def _message_with_cures(error: PmrnError, ctx: click.Context) -> str:
    """The message, its evidence, and each whole command that would work."""
    parts = [str(error), *getattr(error, "__notes__", ())]
    for cure in error.cures[:_MOST_COMMANDS] if isinstance(error, Refusal) else ():
        if command := typed.cured(ctx, cure):
            parts.append(f"{cure.label}:\n  {command}")
    return "\n\n".join(parts)


def _import_without_gc(name: str) -> ModuleType:
    """Import a module with garbage collection off: it finds none, and takes a tenth longer."""
    was_collecting, is_first = gc.isenabled(), name not in sys.modules
    gc.disable()
    try:
        return import_module(name)
    finally:
        if is_first:
            gc.freeze()
        if was_collecting:
            gc.enable()


class _Commands(click.Group):
    """Turns every fault in what the user gave into a message and status 2."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = _import_without_gc(f"{__name__}.{COMMANDS[cmd_name][0]}")
        return expanding_file_names(getattr(module, cmd_name))

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])

    def main(self, *args: Any, **kwargs: Any) -> Any:
        tolerate_any_letter()
        # Otherwise Python spends a third of a second taking the libraries apart as it ends.
        atexit.register(gc.freeze)
        kwargs["windows_expand_args"] = False
        return super().main(*args, **kwargs)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        ctx.meta[typed.KEY] = command, list(rest)  # a copy, since parsing empties the list
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except PmrnError as error:
            raise _BadInput(_message_with_cures(error, ctx)) from error
        except BrokenPipeError:
            raise  # click ends quietly, as `pmrn fit | head` needs
        except OSError as error:
            raise _BadInput(f"Cannot use `{error.filename}`: {error.strerror}.") from error
        except MemoryError as error:
            raise _BadInput(
                "This is past the limit of the memory. Use fewer replicates, groups or rows."
            ) from error


@click.group(cls=_Commands, context_settings={"max_content_width": 100})
@click.version_option(__version__, prog_name="PMRN Explorer")
def main() -> None:
    """Probabilistic maturation reaction norms.

    Tables go to standard output as CSV, and messages to standard error.
    """
