"""A question about a file, and what the user has answered."""

from dataclasses import dataclass, field

import pandas as pd

from pmrn_core.data.cures import Cure


@dataclass(frozen=True, kw_only=True, eq=False)
class Question:
    """One question about a file. Its texts are messages, with users' words between backticks.

    Attributes:
        topic: Names the question, whatever its evidence.
        why: The evidence in a line or two, and the reason for the recommendation.
        choices: One with no reading options leaves the reading as it is.
        recommended: None where only the user can know.
        default: With no recommendation, a choice that stands until the user makes another.
        chosen: The user's choice, or else the recommended one. None holds up the analysis.
    """

    topic: str
    asked: str
    why: str
    choices: tuple[Cure, ...]
    recommended: Cure | None = None
    default: Cure | None = None
    chosen: Cure | None = None
    evidence: pd.DataFrame | None = None


@dataclass(kw_only=True)
class Answers:
    """What the user has said in reply.

    Attributes:
        picks: The choice made for each topic.
        marks: For each maturity column, the meaning that the user gave each code.
        advised: Whether a question with no pick takes the recommended choice. If not, as for a
            saved analysis, it leaves the reading as it is.
    """

    picks: dict[str, Cure] = field(default_factory=dict)
    marks: dict[str, dict[str, str]] = field(default_factory=dict)
    advised: bool = True
