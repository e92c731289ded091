"""`pmrn simulate` and `pmrn robustness`."""

from dataclasses import replace
from typing import Any

import click

from pmrn_core.cli.flags import Command, option_flags, take_given
from pmrn_core.cli.output import print_table, progress_bar, refuse_overwriting, tell, write_file
from pmrn_core.cli.sections import Sectioned
from pmrn_core.data import SettingsError, limits
from pmrn_core.data.options import options_of
from pmrn_core.data.shell import pasteable
from pmrn_core.methods import METHODS, Likelihood, Method
from pmrn_core.methods.age_error import checked_age_error
from pmrn_core.report.csv import to_csv
from pmrn_core.simulation import faults, sampling
from pmrn_core.simulation.examples import state_truth
from pmrn_core.simulation.presets import PRESETS, STOCKS
from pmrn_core.simulation.scenario import Scenario
from pmrn_core.simulation.study import Case, run_study


def _scenario_flags(command: Command) -> Command:
    """Decorate a command with `--seed`, and with the flags that describe a stock."""
    command = option_flags(options_of(Scenario))(command)
    command = click.option(
        "--age-error-first-age",
        type=click.IntRange(0, limits.MAX_AGE),
        help="For a matrix that does not label its ages. [default: the youngest age]",
    )(command)
    command = click.option(
        "--age-error",
        metavar="CV|FILE",
        help="Misread the simulated ages by this CV, such as 0.1, or by a published table.",
    )(command)
    command = click.option(
        "--stock",
        type=click.Choice(list(STOCKS)),
        help="Start from one paper's simulated stock; the flags below change it. [default: barot]",
    )(command)
    seeds = click.IntRange(0, 2**32 - 1)
    return click.option("--seed", type=seeds, default=1, show_default=True)(command)


def _scenario_from_flags(flags: dict[str, Any]) -> Scenario:
    error, first_age = flags["age_error"], flags["age_error_first_age"]
    if error is not None and flags["ageing_cv"] is not None:
        raise SettingsError("Give `--age-error` or `--ageing-cv`, not both.")
    scenario = replace(STOCKS[flags["stock"] or "barot"], **take_given(flags, options_of(Scenario)))
    return faults.with_age_error(scenario, checked_age_error(error), first_age)


@click.command(cls=Sectioned)
@click.option(
    "--kind",
    type=click.Choice(list(sampling.KINDS)),
    help="; ".join(f"{name}: {text}" for name, text in sampling.KINDS.items())
    + ". [default: survey]",
)
@click.option("--ogive", metavar="FILE", help="Write the ogive here. (spawners, tables)")
@click.option("--truth", metavar="FILE", help="Write the true norm here.")
@_scenario_flags
def simulate(
    kind: str | None, ogive: str | None, truth: str | None, seed: int, **flags: Any
) -> None:
    """Print a simulated survey with a known norm."""
    refuse_overwriting([flags["age_error"]], [ogive, truth])
    scenario = _scenario_from_flags(flags)
    kind = kind or ("tagged" if scenario.missed_sightings else "survey")
    simulated = sampling.simulate(scenario, kind=kind, seed=seed)
    if ogive:
        write_file(ogive, to_csv(simulated.ogive_table()))
    elif simulated.ogive is not None:
        tell(["These data come with an ogive. To keep it, add `--ogive FILE`."], "Note: ")
    if truth:
        write_file(truth, to_csv(simulated.truth))
    tell([state_truth(scenario)])
    print_table(simulated.table())


class _WithoutFile(Sectioned):
    """A command that refuses a survey file, and names the command that takes one."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args and not args[0].startswith("-") and not ctx.resilient_parsing:
            raise SettingsError(
                "`pmrn robustness` takes no file. To simulate a stock like the one in your file, "
                f"run:\n  {pasteable(['pmrn', 'trend', '--robustness', *args])}"
            )
        return super().parse_args(ctx, args)


@click.command(cls=_WithoutFile)
@click.option("--preset", type=click.Choice(list(PRESETS)), help="One of the papers' own tests.")
@click.option(
    "--method",
    "names",
    type=click.Choice(list(METHODS)),
    multiple=True,
    help="May be repeated. [default: the preset's, or likelihood]",
)
@click.option("--replicates", type=int, default=100, show_default=True)
@click.option(
    "--bootstrap",
    type=click.IntRange(0, limits.MAX_REPLICATES),
    default=0,
    help="Replicates behind each fit's intervals; give 200 or more to measure coverage.",
)
@click.option(
    "--tell",
    "told",
    type=click.Choice([faults.NOT_TOLD, faults.TOLD, faults.BOTH]),
    default=faults.NOT_TOLD,
    show_default=True,
    help="Whether the methods are told the stock's --adult-growth and --age-error.",
)
@click.option("--workers", type=click.IntRange(1, 1024), help="[default: all cores]")
@_scenario_flags
def robustness(
    preset: str | None,
    names: tuple[str, ...],
    replicates: int,
    bootstrap: int,
    told: str,
    workers: int | None,
    seed: int,
    **flags: Any,
) -> None:
    """Test methods on simulated cohorts: a preset, or the scenario that the flags describe.

    For a stock like your own, use `pmrn trend FILE --robustness`.
    """
    if preset is None:
        cases = [Case("Your scenario", _scenario_from_flags(flags))]
        usual: Method = Likelihood()
    elif told != faults.NOT_TOLD or any(value is not None for value in flags.values()):
        raise SettingsError(
            "A preset has its own scenarios. Give `--preset` or a scenario, not both."
            + (" `--tell` is for a scenario." if told != faults.NOT_TOLD else "")
        )
    else:
        cases, usual = list(PRESETS[preset].cases), PRESETS[preset].method
    chosen = [usual if name == usual.name else METHODS[name]() for name in dict.fromkeys(names)]
    methods = [replace(method, bootstrap=bootstrap) for method in chosen or [usual]]
    if told != faults.NOT_TOLD:
        methods = _methods_told_of_faults(methods, cases[0].scenario, told)
    with progress_bar("Simulating") as progress:
        study = run_study(
            cases, methods, replicates=replicates, seed=seed, workers=workers, progress=progress
        )
    print_table(study.table())


def _methods_told_of_faults(methods: list[Method], scenario: Scenario, told: str) -> list[Method]:
    if not faults.has_faults(scenario):
        raise SettingsError(
            "There is nothing to tell the methods (`--tell`). Give the stock `--adult-growth` or "
            "`--age-error`."
        )
    tell(faults.untellable(methods, scenario), "Note: ")
    return faults.to_compare(methods, scenario, told)
