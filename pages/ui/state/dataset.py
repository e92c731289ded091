"""The data in use, and the fits made from them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import pandas as pd

from pages.ui.state.checking import Checking
from pages.ui.state.memo import EXAMPLE_RESULTS, Memo
from pmrn_core.data import Inputs
from pmrn_core.data.yearly import YearlySeries
from pmrn_core.methods import Method
from pmrn_core.ogives.settings import OgiveSettings
from pmrn_core.results.norm import ReactionNorm
from pmrn_core.trends.result import TrendSettings

MAX_FITS = 8
NUMBERS = count(1)
"""For widget keys. They never repeat, so a restored page cannot meet an old key."""
_MOST_SHARED_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Fit:
    """A norm, and room for what is worked out from it. Figures never push out what is `lasting`."""

    norm: ReactionNorm
    lasting: Memo = field(default_factory=Memo)
    memo: Memo = field(default_factory=Memo)

    @property
    def checking(self) -> Checking:
        return self.lasting.get("checking", lambda: Checking(self.norm))


@dataclass(eq=False)
class Dataset:
    """The data in use, and all that was worked out from them.

    Attributes:
        label: The file's or example's name: user's text.
        truth, true_norm: For simulated data, the true norm as a sentence and as a table.
        preset: Settings for the estimate page to start from.
        update: If a saved analysis was updated with these data, what changed and what was revised.
        example: The example's name, if these are its data unchanged. Its fits are then shared.
        fits: The latest fits, by the settings that were asked for; the current one last.
    """

    label: str
    inputs: Inputs
    truth: str = ""
    true_norm: pd.DataFrame | None = None
    preset: Method | None = None
    trend_preset: TrendSettings = field(default_factory=TrendSettings)
    ogive_preset: OgiveSettings = field(default_factory=OgiveSettings)
    update: tuple[str, ...] = ()
    example: str = ""
    fits: dict[Method, Fit] = field(default_factory=dict)
    memo: Memo = field(default_factory=Memo)
    studies: dict[str, Any] = field(default_factory=dict)
    number: int = field(default_factory=lambda: next(NUMBERS))

    @property
    def current_fit(self) -> Fit | None:
        return next(reversed(self.fits.values()), None)

    def fit(self, asked: Method, work: Callable[[], ReactionNorm]) -> Fit:
        """Make this the current fit, and past `MAX_FITS` forget the oldest superseded one."""
        found = self.fits.get(asked)
        if found is None and self.example and asked.bootstrap <= _MOST_SHARED_DRAWS:
            found = EXAMPLE_RESULTS.get((self.example, asked), lambda: Fit(work()))
        found = found or Fit(work())
        fits = {each: fit for each, fit in self.fits.items() if each != asked} | {asked: found}
        if len(fits) > MAX_FITS:
            names = [each.name for each in fits]
            del fits[next(each for each in fits if names.count(each.name) > 1)]
        if found is not self.current_fit:
            self.stop_work()
        self.fits = fits
        return found

    def stop_work(self) -> None:
        """Stop the checks in the background. A page that waits for them starts them again."""
        for fit in self.fits.values():
            fit.checking.stop()

    def use_yearly(self, yearly: YearlySeries | None) -> None:
        """Only the fits that drew on the series before it are forgotten."""
        self.stop_work()
        self.inputs, self.example, self.memo = replace(self.inputs, yearly=yearly), "", Memo()
        self.fits = {k: fit for k, fit in self.fits.items() if fit.norm.inputs.yearly is None}
