"""One visitor's data and results. They live in the session alone, never in a shared cache."""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from pmrn_core.data import Inputs
from pmrn_core.model.norm import ReactionNorm

MAX_FITS = 6


@dataclass(eq=False)
class Dataset:
    """The data in use, and all that was worked out from them.

    Attributes:
        label: The file's or example's name: user's text.
        truth: For simulated data, a sentence that states the true norm.
        method: The name of the method that an example is meant for.
        fits: The latest fits, by label, the current one last.
        memo: Room for pages' own results, which then go when the data do.
    """

    label: str
    inputs: Inputs
    truth: str = ""
    method: str | None = None
    fits: dict[str, ReactionNorm] = field(default_factory=dict)
    memo: dict[str, Any] = field(default_factory=dict)

    @property
    def current_fit(self) -> ReactionNorm | None:
        return next(reversed(self.fits.values()), None)

    def keep(self, norm: ReactionNorm) -> None:
        """Make this the current fit, and forget the oldest past `MAX_FITS`."""
        same = [label for label, kept in self.fits.items() if kept.settings == norm.settings]
        title = norm.settings.title
        labels = (title, *(f"{title} ({number})" for number in range(2, MAX_FITS + 2)))
        label = same[0] if same else next(label for label in labels if label not in self.fits)
        self.fits.pop(label, None)
        self.fits[label] = norm
        if len(self.fits) > MAX_FITS:
            del self.fits[next(iter(self.fits))]


def dataset() -> Dataset | None:
    return st.session_state.get("dataset")


def use(new: Dataset) -> None:
    """Replace the data, and with them the results. Call it only once reading has succeeded."""
    st.session_state["dataset"] = new
    st.session_state["dataset_number"] = st.session_state.get("dataset_number", 0) + 1


def key(name: str) -> str:
    """A widget key whose value starts afresh with each new dataset."""
    return f"{name}@{st.session_state.get('dataset_number', 0)}"
