"""One visitor's data and results. They live in the session alone, never in a shared cache."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from pmrn_core.data import Inputs
from pmrn_core.methods import Method
from pmrn_core.model.norm import ReactionNorm
from pmrn_core.trends.result import TrendSettings

MAX_FITS = 8
Result = TypeVar("Result")


@dataclass(eq=False)
class Dataset:
    """The data in use, and all that was worked out from them.

    Attributes:
        label: The file's or example's name: user's text.
        truth: For simulated data, a sentence that states the true norm.
        fits: The latest fits, by the settings that were asked for; the current one last.
        preset: Settings for the estimate page to start from.
        memo: Room for pages' own results, which then go when the data do.
    """

    label: str
    inputs: Inputs
    truth: str = ""
    preset: Method | None = None
    trend_preset: TrendSettings = field(default_factory=TrendSettings)
    fits: dict[Method, ReactionNorm] = field(default_factory=dict)
    memo: dict[str, Any] = field(default_factory=dict)

    @property
    def current_fit(self) -> ReactionNorm | None:
        return next(reversed(self.fits.values()), None)

    def keep(self, asked: Method, norm: ReactionNorm) -> None:
        """Make this the current fit, and past `MAX_FITS` forget the oldest superseded one."""
        self.fits.pop(asked, None)
        self.fits[asked] = norm
        if len(self.fits) > MAX_FITS:
            names = [each.name for each in self.fits]
            del self.fits[next(each for each in self.fits if names.count(each.name) > 1)]

    def remember(self, name: str, key: object, work: Callable[[], Result]) -> Result:
        """The result of `work`, done again only when `key` changes. One is kept for each name."""
        if name not in self.memo or self.memo[name][0] != key:
            self.memo[name] = key, work()
        return self.memo[name][1]


def dataset() -> Dataset | None:
    return st.session_state.get("dataset")


def use(new: Dataset) -> None:
    """Replace the data, and with them the results. Call it only once reading has succeeded."""
    st.session_state["dataset"] = new
    st.session_state["dataset_number"] = st.session_state.get("dataset_number", 0) + 1


def key(name: str) -> str:
    """A widget key whose value starts afresh with each new dataset."""
    return f"{name}@{st.session_state.get('dataset_number', 0)}"
