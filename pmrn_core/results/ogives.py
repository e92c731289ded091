"""The words and files of ogives. `Result` says what each function gives."""

from functools import partial

import pandas as pd

from pmrn_core.answer.ogive import ogive_summary
from pmrn_core.data.notices import Rank
from pmrn_core.data.words import with_interval
from pmrn_core.interface.blocks import Download
from pmrn_core.interface.result import Result
from pmrn_core.interface.summary import notices_about
from pmrn_core.ogives import export, prose
from pmrn_core.ogives.result import SS, Ogives
from pmrn_core.results import norm
from pmrn_core.results.sample import describe_sample

summary, details = ogive_summary, norm.details


def methods(ogives: Ogives) -> list[str]:
    return [describe_sample(ogives), prose.methods_paragraph(ogives)]


def paper_table(ogives: Ogives) -> pd.DataFrame:
    overall, names = ogives.overall, ogives.summary().names
    table = {"Fish": [names[group].replace("`", "") for group in overall.index]}
    table["Number"] = [f"{n:,}" for n in overall["n"]]
    for name in (name for name in ("l50", "l95", "a50", "a95") if overall[name].notna().any()):
        unit = ogives.survey.unit if name.startswith("l") else ogives.survey.age_unit
        heading = f"{name.upper()}{f', {unit}' if unit else ''} (95% interval)"
        values = overall[[name, f"{name}_low", f"{name}_high"]].to_numpy()
        table[heading] = [with_interval(*row) for row in values]
    return pd.DataFrame(table)


def report_parts(ogives: Ogives) -> tuple[list[Result], list[str]]:
    return [ogives], []


def workbook(ogives: Ogives) -> list[Download]:
    def content() -> bytes:
        return export.workbook_bytes(ogives, ogives.describe())

    return [Download("Workbook", "ogives.xlsx", content)]


def lowestoft_file(ogives: Ogives, group: str | None) -> Download:
    export.require_years(ogives)
    label, name, group = "Lowestoft file for SAM", "mo.dat", ogives.one_group(group)
    if several := len(ogives.groups) > 1:
        label, name = f"{label}: {ogives.summary()[group].name}", export.file_of_group(name, group)
    content, warning = (
        partial(export.lowestoft_text, ogives, group),
        export.lowestoft_warning(ogives),
    )
    return Download(label, name, content, warning, group if several else None)


def lowestoft(ogives: Ogives) -> list[Download]:
    export.require_years(ogives)
    return [lowestoft_file(ogives, group) for group in ogives.by_age["group"].unique()]


def stock_synthesis(ogives: Ogives) -> list[Download]:
    """Each group's logistic values and shares at age, with the reason for any that are blank."""
    table = ogives.overall[["ss_l50", "ss_l50_slope", "a50", "ss_a50_slope"]].reset_index()
    if SS in ogives.table_names():
        table = table.merge(ogives.table(SS), "left", "group")
    blank = [
        note
        for note in ogives.warnings
        if note.code == "exports.unit"
        or (note.code == "exports.not_logistic" and note.rank != Rank.RECORD)
    ]
    table["note"] = [" ".join(n.body for n in notices_about(blank, g)) for g in table["group"]]
    warning = f"{blank[0]} The file has any other reasons." if len(blank) > 1 else "".join(blank)
    return [Download("Stock Synthesis", "stock_synthesis.csv", lambda: table, warning)]


EXPORTS = {"workbook": workbook, "lowestoft": lowestoft}
DOWNLOADS = [stock_synthesis]
