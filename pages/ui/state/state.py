"""One visitor's data and results."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from pages.ui.state.dataset import NUMBERS, Dataset
from pages.ui.state.draft import Draft, read_example
from pages.ui.state.memo import EXAMPLE_RESULTS
from pmrn_core.data import Inputs
from pmrn_core.data.yearly import YearlySeries

KEPT = "kept:"


@dataclass(eq=False)
class Work:
    """All that one page holds. Nothing else refers to the user's data, so `clear` drops them.

    Attributes:
        choices: The values of the widgets whose keys come from `key` or `kept`.
        lost: Whether earlier work has expired, which the user is then told.
    """

    draft: Draft | None = None
    dataset: Dataset | None = None
    choices: dict[str, Any] = field(default_factory=dict)
    studies: dict[str, Any] = field(default_factory=dict)
    lost: bool = False

    @property
    def has_data(self) -> bool:
        return self.dataset is not None or bool(self.draft and self.draft.uploads)

    def copy(self) -> "Work":
        """Copy the work for another tab of the same browser, which must not change this one."""
        data = self.dataset and replace(self.dataset, studies=dict(self.dataset.studies))
        return Work(self.draft and self.draft.copy(), data, dict(self.choices), dict(self.studies))

    def clear(self, *, lost: bool) -> None:
        if self.dataset is not None:
            self.dataset.stop_work()
        self.draft, self.dataset, self.choices, self.studies, self.lost = None, None, {}, {}, lost


def work() -> Work:
    return st.session_state.setdefault("work", Work())


def dataset() -> Dataset | None:
    return work().dataset


def use(new: Dataset) -> None:
    """Replace the data, and with them the results. Call it only once reading has succeeded."""
    if (old := dataset()) is not None:
        old.stop_work()
    work().dataset = new


def kept(name: str) -> str:
    """A widget key whose value survives a reload."""
    return f"{KEPT}{name}"


def key(name: str) -> str:
    """A widget key whose value survives a reload, but starts afresh with each dataset."""
    data = dataset()
    return kept(f"{name}@{data.number if data else 0}")


def persistent(name: str, keyed: Callable[[str], str] = key) -> dict[str, Any]:
    """The arguments of a widget whose value also survives a visit to another page."""
    return {"key": keyed(name), "persist_state": "session"}


def commit(inputs: Inputs) -> None:
    """Make the draft's data the data in use, unless they are: that would forget the results."""
    current, draft().unfinished = dataset(), False
    signature = _reading_signature(inputs, "data", "ogive")
    if current is None or _reading_signature(current.inputs, "data", "ogive") != signature:
        use(draft().dataset(inputs))
    else:
        commit_yearly(current, inputs.yearly)


def commit_yearly(data: Dataset, yearly: YearlySeries | None) -> None:
    changed = replace(data.inputs, yearly=yearly)
    if _reading_signature(data.inputs, "yearly") != _reading_signature(changed, "yearly"):
        data.use_yearly(yearly)


def _reading_signature(inputs: Inputs, *parts: str) -> list[object]:
    origins = (origin for name, origin in inputs.origins.items() if name in parts)
    return [(each.files, each.station_files, each.options) for each in origins]


def draft() -> Draft:
    kept = work()
    kept.draft = kept.draft or Draft()
    return kept.draft


def start(new: Draft, update: tuple[str, ...] = ()) -> None:
    """Read a draft that needs nothing from the user, and put it in use."""
    use(replace(new.dataset(new.read()), update=update))
    work().draft = new


def start_example(name: str) -> None:
    example, data = EXAMPLE_RESULTS.get(name, lambda: read_example(name))
    work().draft = example.copy()
    use(replace(data, studies={}, number=next(NUMBERS)))
