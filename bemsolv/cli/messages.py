"""The library's messages, as the terminal shows them."""

import re
from collections.abc import Mapping

_KEYWORD = re.compile(
    r"""
    (?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")(?!\w)     # the user's own text, in quotes
    | `(\w+)`
    | (?<=\boption\ )(\w+)
    | ^(\w+)(?=\ (?:is|cannot|must|and)\b)
    | (?<![\w/\\.-])([a-z]+(?:_[a-z]+)+|[a-z]+\d)(?![\w/\\-]|\.\w)
    """,
    re.VERBOSE,
)


def with_flags(message: str, flags: Mapping[str, str]) -> str:
    """Replace Python keywords by their flags.

    A word counts as a keyword in backticks, after "option", as the subject that opens the message,
    and wherever an underscore or a digit shows that it is no plain word.
    """
    return _KEYWORD.sub(
        lambda found: flags.get(found[found.lastindex or 0], found[0]),
        message,
    )


def printable(text: str) -> str:
    """One line, in which no name from a file can act on the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text.replace("\n", " "))
