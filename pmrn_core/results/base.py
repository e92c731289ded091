"""What a norm, a trend and ogives all offer. Pages, the report and the terminal use only this."""

import warnings
from abc import ABC, abstractmethod
from dataclasses import fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import pandas as pd

from pmrn_core.answer.parts import Summary
from pmrn_core.data import Inputs, PmrnWarning
from pmrn_core.data.notices import Notice, Rank
from pmrn_core.data.version import __version__
from pmrn_core.results.blocks import Download, Figure, Section
from pmrn_core.results.sample import describe_sample

if TYPE_CHECKING:
    import plotly.graph_objects as go


class Result(ABC):
    """A norm, a trend or ogives. Printing one gives its answer, and then its other warnings."""

    question: ClassVar[str]
    """What it answers, as the title of its report."""

    if TYPE_CHECKING:  # these come from the class that holds the numbers

        @property
        def groups(self) -> tuple[str, ...]: ...
        @property
        def warnings(self) -> tuple[Notice, ...]: ...
        @property
        def inputs(self) -> Inputs: ...
        def table_names(self) -> tuple[str, ...]: ...
        def table(self, name: str = ...) -> pd.DataFrame: ...

    @classmethod
    def from_tables(cls, tables: Any) -> Self:
        """Wrap the dataclass that holds a result's numbers in this class, unless it already is."""
        if isinstance(tables, cls):
            return tables
        return cls(**{item.name: getattr(tables, item.name) for item in fields(tables)})

    def __repr__(self) -> str:
        rest = (each for each in self.summary().unmentioned if each.rank != Rank.RECORD)
        return "\n".join([str(self.summary()), *(f"Warning: {each}" for each in rest)])

    def summary(self) -> Summary:
        """The answer for each group, in the words of the pages, the report and the terminal."""
        return self._summary

    @cached_property
    def _summary(self) -> Summary:
        return self._summarise()

    def describe(self) -> str:
        """The methods paragraph, for exactly what was run."""
        parts = describe_sample(self.inputs.data), self._describe_method()
        closing = f"Calculations were made with PMRN Explorer {__version__}."
        return " ".join(filter(None, [*parts, closing]))

    def plot(self) -> "go.Figure":
        """The figure of the answer, with every group."""
        return self.figures()[0].draw()

    def warn(self) -> Self:
        """Pass each warning that can change the conclusion to `warnings.warn`."""
        for notice in self.warnings:
            if notice.rank == Rank.CONCLUSION:
                warnings.warn(PmrnWarning(notice), stacklevel=3)
        return self

    @abstractmethod
    def _summarise(self) -> Summary: ...

    @abstractmethod
    def _describe_method(self) -> str: ...

    @abstractmethod
    def references(self) -> tuple[str, ...]:
        """The papers behind the methods that were used."""

    @abstractmethod
    def figures(self) -> list[Figure]:
        """The figures for a paper. The first shows the answer."""

    @abstractmethod
    def paper_table(self) -> pd.DataFrame:
        """The main numbers with their intervals, rounded and as text, ready to paste."""

    @abstractmethod
    def sections(self, group: str | None) -> list[Section]:
        """The sections behind one group's answer; or with None, those about all groups."""

    def exports(self) -> list[Download]:
        """Files for other programs, besides the tables."""
        return []
