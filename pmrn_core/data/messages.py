"""The one markup of messages: users' words, and the flags of settings, stand between backticks."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Flag:
    """A setting as a message names it: `--plus-group 8` has the name `plus_group`."""

    name: str
    value: str = ""

    def __str__(self) -> str:
        flag = "--" + self.name.replace("_", "-")
        return f"`{flag} {self.value}`" if self.value else f"`{flag}`"


def replace_flags(message: str, render: Callable[[Flag], str]) -> str:
    """Replace each flag in a message by `render(flag)`; an empty one loses its brackets too."""
    parts = message.split("`")
    if len(parts) % 2 == 0:  # a backtick in a user's words
        return message
    for index in range(1, len(parts), 2):
        word, _, value = parts[index].partition(" ")
        flag = Flag(word.removeprefix("--").replace("-", "_"), value)
        parts[index] = render(flag) if word.startswith("--") else f"`{parts[index]}`"
        if not parts[index] and parts[index - 1].endswith(" (") and parts[index + 1][:1] == ")":
            parts[index - 1], parts[index + 1] = parts[index - 1][:-2], parts[index + 1][1:]
    return "".join(parts)
