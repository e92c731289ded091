"""Each public name's docstring has an example, and the example gives what it shows."""

import doctest
import shutil

import pytest

import pmrn_core as pmrn
from pmrn_core.data.folders import SAMPLE_DATA


@pytest.mark.parametrize("name", [name for name in pmrn.__all__ if name != "__version__"])
def test_the_docstring_example_runs(name, tmp_path, monkeypatch):
    shutil.copytree(SAMPLE_DATA, tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(getattr(pmrn, name).__doc__, {}, name, None, 0)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, tried = doctest.DocTestRunner(optionflags=flags).run(example)
    assert tried > 0 and failed == 0
