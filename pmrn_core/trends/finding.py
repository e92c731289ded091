"""A verdict that can put itself into words."""

from pmrn_core.trends import wording
from pmrn_core.trends.verdict import Verdict


class Finding(Verdict):
    @property
    def sentences(self) -> tuple[str, ...]:
        """Every sentence on the verdict. An answer shows only the most important of them."""
        if not self.tested:
            return (wording.sentence(self),)
        said = (statement.text for statement in wording.statements(self))
        parts = wording.sentence(self), wording.basis(self), wording.tally(self), *said
        return tuple(filter(None, parts))

    @property
    def split_sentence(self) -> str:
        return wording.split_sentence(self)
