"""What is kept for a browser, for how long, and what all visitors share."""

import threading

import pytest

from pages.ui.asked import method_form
from pages.ui.kept.draft import Draft
from pages.ui.kept.memo import EXAMPLE_RESULTS, LESSON_RESULTS, Memo
from pages.ui.kept.state import Work
from pages.ui.kept.store import Store
from pages.ui.kept.upload import Upload
from pmrn_core.reading import Source
from tests.pages.test_pages import opened, shown, upload, widget


def work_of(megabytes=0.001):
    return Work(Draft(data=Upload([Source("fish.csv", bytes(int(1e6 * megabytes)))])))


def test_work_comes_back_only_under_the_token_that_the_store_gave():
    store = Store(hours=1, megabytes=10)
    token = store.keep("chosen-by-a-visitor", work_of())
    assert len(token) >= 43
    assert store.restore("chosen-by-a-visitor") is None
    assert store.restore(token).has_data
    assert store.keep(None, work_of()) != token


def test_a_second_page_cannot_change_the_first():
    store, first = Store(hours=1, megabytes=10), work_of()
    second = store.restore(store.keep(None, first))
    second.draft.data.options["age"] = "rings"
    assert first.draft.data.options == {}


def test_work_expires_after_its_last_use_and_leaves_the_open_pages_too():
    now = [0.0]
    store, work = Store(hours=1, megabytes=10, clock=lambda: now[0]), work_of()
    token = store.keep(None, work)
    for now[0] in 3000, 6000:
        assert store.restore(token) is not None
    now[0] = 9601
    assert store.restore(token) is None
    assert (work.has_data, work.lost) == (False, True)


def test_a_full_store_drops_the_least_recently_used_but_never_the_latest():
    store, works = Store(hours=1, megabytes=2.5), [work_of(1) for _ in range(3)]
    tokens = [store.keep(None, work) for work in works[:2]]
    store.keep(tokens[0], works[0])
    store.keep(None, works[2])
    assert [work.has_data for work in works] == [True, False, True]
    store.keep(None, huge := work_of(3))
    assert [work.has_data for work in (*works, huge)] == [False, False, False, True]


def test_sessions_that_ask_at_once_share_one_piece_of_work():
    memo, calls, together = Memo(), [], threading.Barrier(8)

    def ask():
        together.wait()
        memo.get("key", lambda: calls.append(1))

    threads = [threading.Thread(target=ask) for _ in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert calls == [1]


def test_work_that_fails_is_left_to_the_next():
    memo = Memo()
    with pytest.raises(ZeroDivisionError):
        memo.get("key", lambda: 1 / 0)
    assert memo.get("key", lambda: 2) == 2


def with_example():
    app = opened("upload")
    return widget(app.button, "Tagged fish").click().run().switch_page("pages/estimate.py").run()


def test_the_second_visitor_gets_an_example_without_a_fit(monkeypatch):
    first = with_example().session_state["work"].dataset
    monkeypatch.setattr(method_form, "fit_inputs", None)
    app = with_example()
    shown(app)
    assert app.session_state["work"].dataset.current_fit is first.current_fit


def test_a_users_own_data_never_enter_a_shared_cache(series_file, monkeypatch):
    app = with_example().switch_page("pages/upload.py").run()
    for shared in EXAMPLE_RESULTS, LESSON_RESULTS:
        monkeypatch.setattr(shared, "get", None)
    upload(app, series_file.read_bytes())
    for page in "estimate", "trends":
        shown(app.switch_page(f"pages/{page}.py").run())
    assert app.session_state["work"].dataset.current_fit.norm.inputs.data.fish > 0
