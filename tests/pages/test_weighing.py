"""The count of kept memory, against what Python and Arrow free when the work is dropped."""

import gc
import gzip
import tracemalloc

import numpy as np
import pyarrow as pa
import pytest

import pmrn_core as pmrn
from pages.ui.frame import display
from pages.ui.state.draft import Draft
from pages.ui.state.state import Work
from pages.ui.state.upload import Upload
from pages.ui.state.weighing import weigh
from pmrn_core.methods.fitting import fit_inputs
from pmrn_core.reading import Source


def in_use():
    gc.collect()
    return tracemalloc.get_traced_memory()[0] + pa.total_allocated_bytes()


def uploaded(name, content):
    draft = Draft(data=Upload([Source(name, content)]))
    return Work(draft, draft.dataset(draft.read()))


def packed(table):
    many = table.sample(50_000, replace=True, random_state=1)
    return uploaded("fish.csv.gz", gzip.compress(many.to_csv(index=False).encode(), 1))


def parquet(table):
    return uploaded("fish.parquet", table.to_parquet())


def fitted(table):
    work, method = uploaded("fish.csv", table.to_csv(index=False).encode()), pmrn.Likelihood()
    fit = work.dataset.fit(method, lambda: fit_inputs(work.dataset.inputs, method))
    display.remembered(fit.memo, "norm", lambda: pmrn.plot_norm(fit.norm))
    return work


@pytest.mark.parametrize("make", [packed, parquet, fitted])
def test_the_count_is_what_is_freed(series, make):
    table = series.table()
    make(table)  # imports are slow to trace
    tracemalloc.start()
    try:
        work = make(table)
        counted, before = weigh(work).beside(set()), in_use()
        del work
        assert counted == pytest.approx(before - in_use(), rel=0.1)
    finally:
        tracemalloc.stop()


def test_a_view_or_a_closure_counts_all_that_it_keeps_alive_and_only_once():
    whole, column = np.zeros(1_000_000), pa.array(range(500_000))
    held = [lambda: whole[:1], whole[:10], column.slice(0, 1), column.to_numpy()]
    assert weigh(held).beside(set()) == pytest.approx(12e6, rel=0.01)
    assert weigh(held, shared=[whole]).beside(set()) == pytest.approx(4e6, rel=0.01)
