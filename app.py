"""The start page."""

from pages.ui import layout

with layout.page("PMRN Explorer"):
    layout.next_step(layout.UPLOAD, "Upload your survey")
