"""Keeps users' text from being read as terminal commands."""

import sys


def printable(text: str) -> str:
    """Spells out control characters, so that a name cannot move the cursor or change colours."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def wants_json(flag: bool) -> bool:
    """JSON Lines go to pipes and files, and to a terminal on request."""
    return flag or not sys.stdout.isatty()
