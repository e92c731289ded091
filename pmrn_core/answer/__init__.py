"""The answer to a question, as data. Pages, the report and the terminal only lay it out."""

from pmrn_core.answer.estimate import estimate_answer
from pmrn_core.answer.parts import Answer, Point, unmentioned, untold
from pmrn_core.answer.trend import trend_answer

__all__ = ["Answer", "Point", "estimate_answer", "trend_answer", "unmentioned", "untold"]
