"""`pmrn trend --robustness`: how far the fit of each group can be trusted."""

from pmrn_core.answer.whose import name_of
from pmrn_core.cli.answers import tell_paragraph
from pmrn_core.cli.output import progress_bar
from pmrn_core.data import PmrnError
from pmrn_core.model.norm import NormTables
from pmrn_core.simulation.stock_copy import NOT_INCLUDED, Copy
from pmrn_core.trends.result import TrendTables


def tell_trust(norm: NormTables, trend: TrendTables) -> list[str]:
    """Simulate each group and print the error to expect. Return that text, for the report."""
    sentences = []
    for group, finding in trend.findings.items():
        name, of_trend = name_of(norm, group), ""
        try:
            copy = Copy.of(norm, group, finding.test)
            with progress_bar("Simulating") as progress:
                error, why = copy.error_sentences(copy.study(progress))
        except PmrnError as refusal:  # the verdict and the other groups still stand
            sentences.append(f"{name}. The error to expect could not be simulated. {refusal}")
        else:
            sentences.append(f"{name}, {copy.ages}. {error} {why}".strip())
            of_trend = copy.trend_sentence
        tell_paragraph(f"{sentences[-1]} {of_trend}")
    sentences.append(
        "The error comes from only a few simulated surveys, so it is rough. "
        f"{NOT_INCLUDED} (`--adult-growth`, `--age-error`)."
    )
    tell_paragraph(sentences[-1])
    return sentences
