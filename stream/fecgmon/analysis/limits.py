"""The limits at which alarms start."""

from collections.abc import Sequence
from pathlib import Path

from msgspec import Struct


class AlarmLimits(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    source_silent_s: float = 2.0


def load_limits(file: Path | None, assignments: Sequence[str]) -> AlarmLimits:
    """The defaults, then a TOML file's limits, then each NAME=VALUE."""
    return AlarmLimits()
