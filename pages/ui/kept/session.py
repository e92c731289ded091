"""Ties a page to its browser's work through a cookie, which holds only the store's token."""

import re

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from pages.ui.kept import state
from pages.ui.kept.dataset import NUMBERS
from pages.ui.kept.store import STORE

_TOKEN, _UPLOADERS = "token", "generation"
# Longer than any work is kept, so that a visitor can be told that theirs has expired.
_COOKIE_SECONDS = 30 * 24 * 3600
PRIVACY = (
    "Your data go only to the computer that runs this app. It keeps them in memory, so that a "
    f"reload loses nothing, until {STORE.hours:g} hours after their last use or until you press "
    "“Forget my data”. An upload over 1 MB passes through a temporary file there."
)


def _cookie() -> str:
    """Browsers share cookies between ports, and each port is another app."""
    port = re.search(r":([0-9]+)$", st.context.headers.get("Host", ""))
    return f"pmrn_work_{port[1] if port else 0}"


def resume() -> str:
    """Bring back or keep this browser's work. Returns the script that sets its cookie."""
    if "work" not in st.session_state:
        _restore()
    work, token = state.work(), st.session_state.get(_TOKEN)
    if not work.has_data:
        if token is None and not work.lost:
            return ""
        _drop_remains()
        return _script("", 0)
    work.lost, ending = False, state.key("").removeprefix(state.KEPT)
    values = work.choices | {str(k): st.session_state[k] for k in st.session_state if _is_kept(k)}
    work.choices = {k: v for k, v in values.items() if k.endswith(ending) or "@" not in k}
    token = st.session_state[_TOKEN] = STORE.keep(token, work)
    return _script(token, _COOKIE_SECONDS)


def _is_kept(key: object) -> bool:
    return str(key).startswith(state.KEPT)


def _restore() -> None:
    token = st.context.cookies.get(_cookie())
    work = STORE.restore(token) if isinstance(token, str) else None
    st.session_state["work"] = work or state.Work(lost=isinstance(token, str))
    if work is not None:
        st.session_state.update(work.choices | {_TOKEN: token})


def _script(token: str, seconds: int) -> str:
    cookie = f"{_cookie()}={token}; Max-Age={seconds}; Path=/; SameSite=Strict"
    secure = '(location.protocol === "https:" ? "; Secure" : "")'
    return f'<script>document.cookie = "{cookie}" + {secure};</script>'


def _drop_remains() -> None:
    """What Streamlit still has of work that is gone: widgets' values, and uploaded files."""
    if st.session_state.pop(_TOKEN, None) is None:
        return
    for key in [k for k in st.session_state if _is_kept(k) or str(k).startswith("upload")]:
        del st.session_state[key]
    drop_uploaded_files()


def uploader_key(name: str) -> str:
    return f"upload:{name}:{st.session_state.get(_UPLOADERS, 0)}"


def drop_uploaded_files() -> None:
    """Empty the uploaders. Streamlit's own copy of a file would stay until the session ends."""
    st.session_state[_UPLOADERS] = next(NUMBERS)
    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_session_files(context.session_id)


def forget() -> None:
    STORE.forget(st.session_state.get(_TOKEN))
    state.work().clear(lost=False)
    st.toast("Your data and results are forgotten.")
