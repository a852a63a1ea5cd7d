"""The limits at which alarms start. `fecgmon --help` imports this, so it stays free of numpy."""

import difflib
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from msgspec import Struct, structs

from fecgmon.errors import InputError

#: A deceleration that lasts this long is a new baseline (NICHD 2008).
BASELINE_CHANGE_S = 600.0
_LARGEST = {"bpm": 300.0, "s": 3600.0}


class AlarmLimits(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """When alarms start and end. Each name ends in its unit."""

    fetal_low_bpm: float = 110.0
    fetal_high_bpm: float = 160.0
    maternal_low_bpm: float = 50.0
    maternal_high_bpm: float = 120.0
    #: How long a rate must be past its limit.
    rate_delay_s: float = 15.0
    #: How far a rate must come back inside its limit to end the alarm.
    hysteresis_bpm: float = 3.0
    #: How long the cause of any alarm must be gone to end it.
    clear_s: float = 3.0
    signal_loss_s: float = 10.0
    prolonged_deceleration_s: float = 180.0
    coincidence_bpm: float = 5.0
    coincidence_s: float = 15.0
    lead_off_s: float = 2.0
    source_silent_s: float = 2.0

    def __post_init__(self) -> None:
        for name, value in structs.asdict(self).items():
            largest = _LARGEST[name.rpartition("_")[2]]
            if isinstance(value, bool) or not isinstance(value, int | float):
                raise InputError(f"limit {name} is {value!r}, not a number")
            if not 0 <= value <= largest:
                raise InputError(f"limit {name} is {value}, not between 0 and {largest:g}")
        for heart, low, high in (
            ("fetal", self.fetal_low_bpm, self.fetal_high_bpm),
            ("maternal", self.maternal_low_bpm, self.maternal_high_bpm),
        ):
            if low + self.hysteresis_bpm >= high:
                raise InputError(
                    f"limit {heart}_low_bpm ({low:g}) must be below {heart}_high_bpm ({high:g}) "
                    f"by more than hysteresis_bpm ({self.hysteresis_bpm:g})"
                )
        if self.prolonged_deceleration_s >= BASELINE_CHANGE_S:
            raise InputError(
                f"limit prolonged_deceleration_s must be under {BASELINE_CHANGE_S:g}: "
                "a longer fall is a new baseline"
            )
        if self.source_silent_s == 0:
            raise InputError("limit source_silent_s must be above 0")


def load_limits(file: Path | None, assignments: Sequence[str]) -> AlarmLimits:
    """The defaults, then a TOML file's limits, then each NAME=VALUE."""
    values = _read_toml(file) if file else {}
    for assignment in assignments:
        name, _, text = (part.strip() for part in assignment.partition("="))
        try:
            values[name] = float(text)
        except ValueError:
            raise InputError(f"--limit takes NAME=NUMBER, not {assignment!r}") from None
    known = AlarmLimits.__struct_fields__
    for name in values:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(known)}"
            raise InputError(f"no limit is called {name!r}: {hint}")
    return AlarmLimits(**values)


def _read_toml(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read the limits in {file}: {error.strerror}") from error
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{file} is not a TOML file: {error}") from error
