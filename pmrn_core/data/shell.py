"""Words of a command, quoted so that they can be pasted."""

import os
import re
import shlex
from collections.abc import Iterable

# No comma: PowerShell reads a bare `2,3` as an array.
_BARE = re.compile(r"[\w./:=+-]+")
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["$`!%\\“”„]')


def shell_in_use() -> str:
    """Guess the user's shell: `posix`, `cmd` or `powershell`. Only cmd sets PROMPT."""
    if os.name != "nt":
        return "posix"
    return "cmd" if "PROMPT" in os.environ else "powershell"


def pasteable(words: Iterable[str], shell: str | None = None) -> str:
    """Quote and join arguments. The shells differ only where a word has a sign such as `$`."""
    return " ".join(_quote(word, shell or shell_in_use()) for word in words)


def _quote(word: str, shell: str) -> str:
    if _BARE.fullmatch(word):
        return word
    if not _SPECIAL_IN_DOUBLE_QUOTES.search(word):
        return f'"{word}"'
    if shell == "posix":
        return shlex.quote(word)
    if shell == "powershell":
        return "'" + re.sub("(['‘’])", r"\1\1", word) + "'"
    # Backslashes before a quote are doubled; a percent sign is escaped outside the quotes.
    doubled = re.sub(r'(\\*)("|%|\Z)', r"\1\1\2", word).replace('"', '""')
    return '"' + doubled.replace("%", '"^%"') + '"'
