"""Text that several docstrings share, so that it is written once and `help()` still shows it in place."""

import re
import textwrap
from collections.abc import Callable
from typing import TypeVar

Documented = TypeVar("Documented")


def sharing(**texts: str) -> Callable[[Documented], Documented]:
    """A decorator that replaces each line `$name` of a docstring by `texts[name]`, at that line's indent."""

    def text_for(line: re.Match[str]) -> str:
        return textwrap.indent(textwrap.dedent(texts[line[2]]).strip("\n").rstrip(), line[1])

    def fill(documented: Documented) -> Documented:
        if documented.__doc__:  # Python's -OO drops docstrings
            documented.__doc__ = re.sub(r"^( *)\$(\w+)$", text_for, documented.__doc__, flags=re.MULTILINE)
        return documented

    return fill
