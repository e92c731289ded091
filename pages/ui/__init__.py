"""Widgets, session state and text escaping that the pages share."""
