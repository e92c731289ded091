"""Showing text that may hold users' words: Streamlit renders Markdown nearly everywhere."""

import re
from collections.abc import Sequence

import streamlit as st

from pmrn_core.data.notices import Notice, Rank
from pmrn_core.report.wording import without_flags

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit turns these into links, emoji, icons or arrows even when they are escaped.
_REWRITTEN = re.compile(r"(\S*(?::\S+:|://|www\.|@|->|<-|--|<=|>=|~=|:material)\S*)", re.IGNORECASE)
_QUOTED = re.compile(r"`([^`]+)`")


def code(text: object) -> str:
    """Markdown that shows the text as it is, in a code span."""
    line = " ".join(str(text).split())
    fence = "`" * (1 + max(map(len, re.findall("`+", line)), default=0))
    return f"{fence} {line} {fence}" if line else ""


def literal(text: object) -> str:
    """Markdown that shows the text as it is."""
    parts = _REWRITTEN.split(re.sub(r"\s+", " ", str(text)))
    return "".join(
        code(part) if index % 2 else _PUNCTUATION.sub(r"\\\1", part)
        for index, part in enumerate(parts)
    )


def message(text: object) -> str:
    """Markdown for one of the core's messages: `names` become code, and the rest is literal."""
    parts = _QUOTED.split(without_flags(str(text)))
    if "" in parts[2:-1:2] or any("`" in part for part in parts):
        return code(text)
    return "".join(code(part) if k % 2 else literal(part) for k, part in enumerate(parts))


def show_error(error: object) -> None:
    st.error(message(error))


def _bullets(texts: Sequence[str]) -> str:
    lines = [message(text) for text in texts]
    return lines[0] if len(lines) == 1 else "\n".join(f"- {line}" for line in lines)


def show_warnings(warnings: Sequence[str]) -> None:
    if warnings:
        st.warning(_bullets(warnings))


def show_notes(notes: Sequence[str]) -> None:
    if notes := list(filter(None, notes)):
        st.info(_bullets(notes))


def show_by_rank(notices: Sequence[Notice]) -> None:
    for rank in Rank:
        if ranked := [notice for notice in notices if notice.rank == rank]:
            st.markdown(f"**{rank.capitalize()}**\n\n{_bullets(ranked)}")


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({literal(unit)})" if unit else label
