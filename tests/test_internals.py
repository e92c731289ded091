"""What we use of libraries' internals. A failure here says which fallback is now in use."""

import sys

import pytest
from streamlit.runtime import Runtime

import pmrn_core as pmrn
from pages.ui.frame import display
from pages.ui.state import connection
from pages.ui.state.state import Work
from pages.ui.state.store import Store, Tab
from pmrn_core.numerics.parallel import Workers
from pmrn_core.reading import Source


def test_streamlits_runtime_has_what_forgetting_calls():
    from streamlit.runtime.app_session import AppSession
    from streamlit.runtime.media_file_manager import MediaFileManager

    used = {
        Runtime: "uploaded_file_mgr dataframe_source_mgr media_file_mgr get_app_session "
        "close_session is_active_session _get_async_objs",
        MediaFileManager: "clear_session_refs remove_orphaned_files",
        AppSession: "request_rerun",
    }
    assert [n for kind, names in used.items() for n in names.split() if not hasattr(kind, n)] == []
    assert "_client_state" in AppSession.__init__.__code__.co_names
    assert "_session_mgr" in Runtime.__init__.__code__.co_names


def test_forgetting_says_so_if_streamlits_copies_could_not_be_cleared(monkeypatch):
    monkeypatch.setattr(connection, "_runtime", object)
    store, tab = Store(hours=1, megabytes=1), Tab(Work(studies={"a": 1}))
    store.keep(tab)
    assert store.forget(tab.token) is False
    assert tab.work.studies == {} and tab.connection.is_open


def test_plotly_takes_a_prebuilt_figure():
    assert display.prebuilt_works()


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
@pytest.mark.parametrize("has_loky", [True, False])
def test_workers_start_from_loky_and_tasks_run_without_it(monkeypatch, has_loky):
    if not has_loky:
        monkeypatch.setitem(sys.modules, "joblib.externals.loky", None)
    with Workers(1) as workers:
        assert len(workers._pools) == has_loky
        assert dict(workers.run([int, float])) == {0: 0, 1: 0.0}


def test_r_data_are_refused_with_a_way_out_if_rdatas_parser_has_moved(monkeypatch):
    from pmrn_core.reading.files import r_parser

    monkeypatch.delitem(sys.modules, r_parser.__name__)
    monkeypatch.setitem(sys.modules, "rdata.parser._xdr", None)
    with pytest.raises(pmrn.DataError, match=r"write\.csv"):
        pmrn.read_survey(Source("fish.rda", b"RDX3\nX\n\0\0\0\3" + bytes(40)))
