"""The files on the upload page and what the user has said about them, until they can be read."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import pandas as pd

from pages.ui.state.dataset import NUMBERS, Dataset
from pages.ui.state.upload import Upload
from pmrn_core.data import Inputs, PmrnError
from pmrn_core.data.words import listed
from pmrn_core.interface.analysis import Analysis
from pmrn_core.pipeline.inputs import InputFiles
from pmrn_core.simulation.examples import EXAMPLES


@dataclass(eq=False, kw_only=True)
class Draft:
    """The upload page's files and choices, from which a `Dataset` is read.

    `unfinished` says that the page holds files or changes that are not in use.
    """

    data: Upload | None = None
    ogive: Upload | None = None
    yearly: Upload | None = None
    label: str = ""
    truth: str = ""
    true_norm: pd.DataFrame | None = None
    unfinished: bool = False
    number: int = field(default_factory=lambda: next(NUMBERS))

    @classmethod
    def of(cls, files: InputFiles, analysis: Analysis) -> "Draft":
        """The draft of an analysis whose choices have been made already."""
        data = Upload(list(files.data), dict(analysis.data), analysis.kind, list(files.join))
        ogive, yearly = (
            Upload(list(sources), dict(options)) if sources else None
            for sources, options in ((files.ogive, analysis.ogive), (files.yearly, analysis.yearly))
        )
        label = listed((PurePath(source.name).name for source in files.data), 3)
        return cls(data=data, ogive=ogive, yearly=yearly, label=label)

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
        return Dataset(self.label, inputs, self.truth, self.true_norm, self.number)


def read_example(name: str) -> tuple[Draft, Dataset, Analysis]:
    example = EXAMPLES[name]
    data, *others = example.sources()
    files = InputFiles((data,), **{example.beside: tuple(others)})
    analysis = Analysis(data=example.reading, settings=example.settings)
    draft = Draft.of(files, analysis)
    draft.label, draft.truth, draft.true_norm = example.title, example.truth, example.true_norm()
    return draft, replace(draft.dataset(draft.read()), example=name), analysis
