"""What a norm, a trend and ogives all offer. Pages, the report and the terminal use only this."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, ClassVar, Self

import pandas as pd

from pmrn_core.data import Inputs, PmrnError, PmrnWarning, SettingsError
from pmrn_core.data.account import Account
from pmrn_core.data.notices import Notice, Rank
from pmrn_core.data.references import cited_in
from pmrn_core.data.version import __version__
from pmrn_core.interface.analysis import Analysis
from pmrn_core.interface.blocks import Block, Download, Figure, Section
from pmrn_core.interface.summary import Answer, Summary

if TYPE_CHECKING:
    import plotly.graph_objects as go


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(ABC):
    """A norm, a trend or ogives. Printing one gives its answer, and then its other warnings.

    A result holds numbers. Its words and figures come from the module named by `presenter`, which
    is loaded when they are first needed, as pandas loads its plotting backend. Figures and sections
    come from that module's twin, `…_details`, since Plotly is slow to import.
    """

    question: ClassVar[str]
    """What it answers, as the title of its report."""
    presenter: ClassVar[str]

    analysis: Analysis = field(default_factory=Analysis)

    if TYPE_CHECKING:  # a field of one result, and a property of another

        @property
        def warnings(self) -> tuple[Notice, ...]: ...
        @property
        def inputs(self) -> Inputs: ...

    @property
    @abstractmethod
    def groups(self) -> tuple[str, ...]: ...

    @property
    @abstractmethod
    def account(self) -> Account | None:
        """Which rows of the data's file were used, and why not the others; None with no file."""

    @property
    @abstractmethod
    def fish_used(self) -> dict[str, int]:
        """The number of fish that each group's result rests on; empty if the data are tables."""

    @abstractmethod
    def table_names(self) -> tuple[str, ...]: ...

    @abstractmethod
    def table(self, name: str = ...) -> pd.DataFrame: ...

    @property
    def _presenter(self) -> ModuleType:
        return import_module(self.presenter)

    @property
    def _details(self) -> ModuleType:
        return import_module(f"{self.presenter}_details")

    def __repr__(self) -> str:
        rest = (each for each in self.summary().unmentioned if each.rank != Rank.RECORD)
        return "\n".join([str(self.summary()), *(f"Warning: {each}" for each in rest)])

    def summary(self) -> Summary:
        """The answer for each group, in the words of the pages, the report and the terminal."""
        return self._summary

    @cached_property
    def _summary(self) -> Summary:
        return self._presenter.summary(self)

    def describe(self) -> str:
        """The methods paragraph, for exactly what was run."""
        closing = f"Calculations were made with PMRN Explorer {__version__}."
        return " ".join(filter(None, [*self._presenter.methods(self), closing]))

    def references(self) -> tuple[str, ...]:
        """The papers that the methods paragraph names."""
        return cited_in(self.describe())

    def paper_table(self) -> pd.DataFrame:
        """The main numbers with their intervals, rounded and as text, ready to paste."""
        return self._presenter.paper_table(self)

    def figures(self) -> list[Figure]:
        """The figures for a paper. The first shows the answer."""
        return self._details.figures(self)

    def plot(self) -> "go.Figure":
        """The figure of the answer, with every group."""
        return self.figures()[0].draw()

    def sections(self, group: str | None) -> list[Section]:
        """The sections behind one group's answer; or with None, those about all groups."""
        return self._details.sections(self, group)

    def details(self, answer: Answer, table: str | None, verbose: bool) -> Iterable[Block]:
        """What the terminal says after one group's answer, beside this table or when verbose."""
        return self._presenter.details(self, answer, table, verbose)

    def report_parts(self) -> tuple[list["Result"], list[str]]:
        """The results that its report shows, the main one first, and why any other is missing."""
        return self._presenter.report_parts(self)

    def export(self, kind: str) -> list[Download]:
        """The files of one kind for other programs, such as `lowestoft`, or an error on why not."""
        if kind not in self._presenter.EXPORTS:
            kinds = " and ".join(f"`--{each}`" for each in self._presenter.EXPORTS)
            raise SettingsError(f"This analysis has no file for `--{kind}`. It takes {kinds}.")
        return self._presenter.EXPORTS[kind](self)

    def exports(self) -> list[Download]:
        """Every file for other programs that this result gives, besides its tables."""
        files = [file for each in getattr(self._presenter, "DOWNLOADS", ()) for file in each(self)]
        for kind in self._presenter.EXPORTS:
            with suppress(PmrnError):
                files += self.export(kind)
        return files

    def warn(self) -> Self:
        """Pass each warning that can change the conclusion to `warnings.warn`."""
        for notice in self.warnings:
            if notice.rank == Rank.CONCLUSION:
                warnings.warn(PmrnWarning(notice), stacklevel=3)
        return self
