"""`--help`, with the flags grouped by job and by method."""

import click

from pmrn_core.data.options import options_of
from pmrn_core.methods import METHODS
from pmrn_core.methods.base import COVARIATE_SETTINGS
from pmrn_core.trends.result import TrendSettings

_OTHER = "Other output"
_JOBS = {
    "What most people need": "where by mature immature leave_out method table report left_out",
    "Trend": " ".join(item.name for item in options_of(TrendSettings)),
    "Columns, where they are not guessed": "year cohort age size unit maturity count mature_count "
    "immature_count species raising haul",
    "Ages and odd values": "ages round_ages odd_sizes",
    "Covariates": " ".join(["yearly", *COVARIATE_SETTINGS]),
    "Individual histories and experiments": "id sizes_at_age previous_size age_unit",
    "First-time spawners": "first_time spawning_zones spawning_age spawners_only",
    "A station table": "join on join_sheet",
    "File format": "sheet encoding delimiter decimal date_order",
    "A table of lengths at age": "sd lower_edges",
    _OTHER: "save_settings draws",
    "Intervals": "bootstrap seed",
}
_SHARED = "Settings of several methods"
_FILES = {"ogive": "An ogive table", "yearly": "Reading the yearly series"}


def _section(name: str) -> str:
    for title, names in _JOBS.items():
        if name in names.split():
            return title
    owners = [m.name for m in METHODS.values() if any(o.name == name for o in options_of(m))]
    if owners:
        return _SHARED if len(owners) > 1 else f"--method {owners[0]}"
    return _FILES.get(name.partition("_")[0], _OTHER)


class Sectioned(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        titles = [*_JOBS, _SHARED, *(f"--method {name}" for name in METHODS), *_FILES.values()]
        order = " ".join(_JOBS.values()).split()
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in titles}
        params = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        params.sort(key=lambda param: order.index(param.name) if param.name in order else 0)
        for param in params:
            if record := param.get_help_record(ctx):
                sections[_section(str(param.name))].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)
