"""What Streamlit holds for a tab: its session, uploaded files, tables and downloads.

This reaches into Streamlit's internals, which is why requirements.txt caps its version.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from streamlit.runtime import Runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx


@dataclass(frozen=True)
class Connection:
    session_id: str = ""

    @classmethod
    def current(cls) -> "Connection":
        context = get_script_run_ctx(suppress_warning=True)
        return cls(context.session_id if context else "")

    @property
    def is_open(self) -> bool:
        return Runtime.exists() and Runtime.instance().is_active_session(self.session_id)

    def release(self) -> None:
        """Revoke the session's files and downloads. Then redraw its page, or end a closed one."""
        if not Runtime.exists():
            return
        runtime = Runtime.instance()
        runtime.uploaded_file_mgr.remove_session_files(self.session_id)
        runtime.dataframe_source_mgr.clear_all_for_session(self.session_id)
        runtime.media_file_mgr.clear_session_refs(self.session_id)
        runtime.media_file_mgr.remove_orphaned_files()
        if self != Connection.current():
            _in_server_thread(self._redraw_or_end)

    def _redraw_or_end(self, runtime: Runtime) -> None:
        if session := runtime.get_app_session(self.session_id):
            session.request_rerun(session._client_state)
        else:
            runtime.close_session(self.session_id)


def drop_callbacks(*, of_widgets_in_view: bool) -> None:
    """Delete the callbacks that Streamlit keeps of old widgets, since they hold uploads."""
    if context := get_script_run_ctx():
        with context.session_state._lock:
            state = context.session_state._state
            widgets = state._new_widget_state
            in_view = widgets.states.keys() | state._old_state.keys()
            for widget in list(widgets.widget_metadata):
                if of_widgets_in_view or widget not in in_view:
                    del widgets.widget_metadata[widget]


def drop_closed_sessions() -> None:
    """Make Streamlit list its sessions: only then does it drop those closed two minutes ago."""
    _in_server_thread(lambda runtime: runtime._session_mgr.list_sessions())


def _in_server_thread(action: Callable[[Runtime], object]) -> None:
    with suppress(RuntimeError):  # the server has not started, or has stopped
        runtime = Runtime.instance()
        runtime._get_async_objs().eventloop.call_soon_threadsafe(action, runtime)
