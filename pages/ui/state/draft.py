"""The files on the upload page and what the user has said about them, until they can be read."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import pandas as pd

from pages.ui.state.dataset import Dataset
from pages.ui.state.upload import Upload
from pmrn_core.data import Inputs, PmrnError
from pmrn_core.data.cures import Cure
from pmrn_core.methods import METHODS, Method
from pmrn_core.ogives.settings import OgiveSettings
from pmrn_core.simulation.examples import EXAMPLES
from pmrn_core.trends.result import TrendSettings


@dataclass(eq=False, kw_only=True)
class Draft:
    """The upload page's files and choices, from which a `Dataset` is read.

    `unfinished` says that the page holds files or changes that are not in use.
    `undoing` has, for each cure that was applied, the change that takes it back; the latest last.
    """

    data: Upload | None = None
    ogive: Upload | None = None
    yearly: Upload | None = None
    label: str = ""
    truth: str = ""
    true_norm: pd.DataFrame | None = None
    preset: Method | None = None
    trend_preset: TrendSettings = field(default_factory=TrendSettings)
    ogive_preset: OgiveSettings = field(default_factory=OgiveSettings)
    unfinished: bool = False
    undoing: tuple[Cure, ...] = ()

    @property
    def uploads(self) -> list[Upload]:
        return [upload for upload in (self.data, self.ogive, self.yearly) if upload]

    def copy(self) -> "Draft":
        data, ogive, yearly = (
            each and each.copy() for each in (self.data, self.ogive, self.yearly)
        )
        return replace(self, data=data, ogive=ogive, yearly=yearly)

    def read(self) -> Inputs:
        """Read the files. A yearly series that cannot be read yet is left out."""
        assert self.data is not None
        data, by = self.data.data(), self.data.interview().options.get("by")
        inputs = Inputs(data, self.ogive.ogive(by) if self.ogive else None)
        with suppress(PmrnError):
            inputs = replace(inputs, yearly=self.yearly.yearly() if self.yearly else None)
        return inputs

    def dataset(self, inputs: Inputs) -> Dataset:
        return Dataset(
            self.label,
            inputs,
            self.truth,
            self.true_norm,
            self.preset,
            self.trend_preset,
            self.ogive_preset,
        )


def read_example(name: str) -> tuple[Draft, Dataset]:
    example = EXAMPLES[name]
    data, *others = example.sources()
    beside = Upload(others) if others else None
    draft = Draft(
        data=Upload([data], dict(example.reading)),
        ogive=beside if example.beside == "ogive" else None,
        yearly=beside if example.beside == "yearly" else None,
        label=example.title,
        truth=example.truth,
        true_norm=example.true_norm(),
        preset=METHODS[example.method](**example.settings),
    )
    return draft, replace(draft.dataset(draft.read()), example=name)
