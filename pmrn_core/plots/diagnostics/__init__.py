"""Figures of the methods' own diagnostics.

A module here names the diagnostics class that it draws, `DIAGNOSTICS`, and its `PANELS`. It is
listed in `catalogue.panels`.
"""
