"""The error for a file that can be read in more than one way."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pmrn_core.data.cures import Cure, Refusal


class ChoiceNeeded(Refusal):
    """Only the user can say how to go on.

    Attributes:
        choices: For each way on, its label and the reading options that it sets. Each is also
            one of `cures`.
        rows: The first of the rows that raise the question.
    """

    def __init__(
        self,
        message: str,
        choices: Mapping[str, Mapping[str, Any]] | None = None,
        rows: pd.DataFrame | None = None,
    ) -> None:
        self.choices, self.rows = choices or {}, rows
        super().__init__(message, *(Cure(*choice) for choice in self.choices.items()))
