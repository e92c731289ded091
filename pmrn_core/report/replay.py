"""Running a saved analysis again: exactly, or with the same choices on newer data."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

from pmrn_core.data import DataError, FileStamp, Inputs
from pmrn_core.data.folders import SAMPLE_DATA
from pmrn_core.methods.base import Progress
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.ogives.estimate import estimate_ogives
from pmrn_core.ogives.settings import OgiveSettings
from pmrn_core.reading import Source
from pmrn_core.reading.choices import quoted
from pmrn_core.reading.files.containers import Files, as_sources
from pmrn_core.report.settings_file import TREND, Saved, parse_settings
from pmrn_core.report.update import updated
from pmrn_core.results.base import Result
from pmrn_core.results.norm import ReactionNorm
from pmrn_core.results.ogives import Ogives
from pmrn_core.results.trend import Trend
from pmrn_core.trends import checked_trend


def _likely_paths(stamp: FileStamp, folder: Path) -> list[Path]:
    """The files of this name beside the settings file, in the working folder or the examples."""
    bare = PureWindowsPath(stamp.name).name  # which splits folders at either kind of slash
    paths = folder / stamp.name, folder / bare, Path(bare), SAMPLE_DATA / bare
    return [path for path in dict.fromkeys(paths) if os.path.isfile(path)]  # noqa: PTH113


def data_paths(saved: Saved, folder: Path) -> list[str]:
    """Every file that may hold the data of a settings file in `folder`."""
    return [str(path) for stamp in saved.stamps for path in _likely_paths(stamp, folder)]


def find_files(saved: Saved, folder: Path) -> list[Source]:
    """Open the files of a saved analysis, and raise if one is missing."""
    for stamp in saved.stamps:
        if not _likely_paths(stamp, folder):
            raise DataError(
                f"The data file {quoted(stamp.name)} was not found. Put it beside the settings "
                "file, or give its path (`--data`)."
            )
    return files_at_hand(saved, folder, [])


def files_at_hand(saved: Saved, folder: Path, given: Sequence[Source]) -> list[Source]:
    """The given files, and any saved ones that exist: an update can do without the old data."""
    return [*given, *(as_sources(path)[0] for path in data_paths(saved, folder))]


def run_saved(saved: Saved, inputs: Inputs, progress: Progress | None = None) -> Result:
    asked = saved.without_guesses()
    if isinstance(saved.settings, OgiveSettings):
        ogives = estimate_ogives(inputs.data, saved.settings, progress)
        assert isinstance(asked, OgiveSettings)
        return Ogives.from_tables(replace(ogives, asked=asked))
    assert not isinstance(asked, OgiveSettings)
    norm = replace(fit_inputs(inputs, saved.settings, progress), asked=asked)
    if saved.analysis == TREND:
        return Trend.from_tables(checked_trend(norm, saved.trend, progress))
    return ReactionNorm.from_tables(norm)


def run_settings(
    path: str | os.PathLike[str],
    data: Files | None = None,
    *,
    update: Files | None = None,
    progress: Progress | None = None,
) -> Any:
    """Repeat a saved analysis, and return its `ReactionNorm`, `Trend` or `Ogives`.

    Args:
        path: The settings file.
        data: All its files, if they have moved.
        update: Newer data, to which the saved choices are applied. What changed is among the
            result's `warnings`, under the code `update.changes`.
        progress: Called now and then with the share of the work that is done.

    Raises:
        DataError: The data are not those that were saved; or, in an update, they hold something
            new, such as an unknown maturity code.

    Example:
        >>> import pmrn_core as pmrn
        >>> from tempfile import TemporaryDirectory
        >>> survey = pmrn.read_survey("sample_data/cod_survey.csv", ages=(2, 4))
        >>> norm = pmrn.fit(survey, pmrn.Barot(bootstrap=0))
        >>> with TemporaryDirectory(dir=".") as folder:
        ...     pmrn.save_settings(norm, f"{folder}/settings.json")
        ...     again = pmrn.run_settings(f"{folder}/settings.json")
        >>> again.table().equals(norm.table())
        True
    """
    saved, folder = parse_settings(as_sources(path)[0]), Path(path).parent
    given = [] if data is None else as_sources(data)
    if update is None:
        inputs = saved.read(given or find_files(saved, folder))
    else:
        newer = updated(saved, as_sources(update), files_at_hand(saved, folder, given), {})
        saved, inputs = newer.saved, newer.inputs
    return run_saved(saved, inputs, progress).warn()
