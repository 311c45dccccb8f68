"""Lines for a terminal or a comment."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def printable(text: object, longest: int = 200) -> str:
    """Return other people's text with its control characters spelled out, and cut short if it is very long."""
    whole = str(text)
    shown = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in whole[:longest])
    return shown + "..." * (len(whole) > longest)


def missing_library(error: ImportError) -> str:
    """Say what to do about a library that cannot be imported."""
    return f"{sys.executable} lacks a library ({printable(error)}). Install and build as docs/install.md says"


@contextmanager
def announce(program: str) -> Iterator[None]:
    """Meanwhile, print what the package logs. As a library it is silent, unless its caller sets logging up."""
    log = logging.getLogger(__package__)
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter(f"{program}: %(message)s"))
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
