"""`pmrn app`."""

import os
import signal
import subprocess
import sys

import click

from pmrn_core.data.folders import DASHBOARD


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), help="[default: 8501, or the next free one]")
def app(port: int | None) -> None:
    """Open the dashboard in a browser."""
    # -P keeps the user's folder off the import path, where a `pages` of theirs would hide ours.
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(DASHBOARD / "app.py")]
    if port is not None:
        command += ["--server.port", str(port)]
    if os.name == "posix":
        os.execv(sys.executable, command)  # so that stopping this process stops the server
    # Windows has no such exec. Ctrl+C goes to the server as well, which is left to close by itself.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))
