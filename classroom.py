"""The dashboard for a room: `streamlit run classroom.py`. It opens no browser."""

from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware

from pages.ui.frame.assets import KeptAssets

app = st.App(Path(__file__).with_name("app.py"), middleware=[Middleware(KeptAssets)])
