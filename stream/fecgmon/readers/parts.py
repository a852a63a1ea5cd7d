"""Chooses among the streams or sheets of one file."""

from collections.abc import Callable
from dataclasses import replace

from fecgmon.errors import InputError
from fecgmon.readers.leads import default_leads, kinds_of
from fecgmon.readers.signal_file import SignalFile
from fecgmon.signals import MIN_INPUT_HZ

#: A part with fewer frames is a summary or a list of events.
_MIN_FRAMES = 100


def best_part(parts: dict[str, Callable[[], SignalFile]], what: str) -> SignalFile:
    """The one part that looks like ECG. If several do, it is `undecided`. `what` names them."""
    if len(parts) == 1:
        return next(iter(parts.values()))()
    files, errors = {}, []
    for name, open_part in parts.items():
        try:
            files[name] = open_part()
        except InputError as error:
            errors.append(f"{what} {name!r}: {error}")
    if not files:
        raise InputError("; ".join(errors[:3]) or f"it has no {what} of numbers")
    merits = {name: _merit(file) for name, file in files.items()}
    best = [name for name in files if merits[name] == max(merits.values())]
    file = replace(files[best[0]], parts=parts)
    if len(best) > 1:
        file.undecided = (
            f"the {what}s {', '.join(map(repr, best))} could each hold the leads: "
            f"name one with --channels, as in --channels {best[0]!r}"
        )
    others = ", ".join(repr(name) for name in parts if name != best[0])
    file.notes = [*file.notes, f"{what} {best[0]!r} is read, and not {others}"]
    return file


def _merit(file: SignalFile) -> tuple[bool, ...]:
    kinds = kinds_of(file.channels)
    return (
        sum(run.frames for run in file.runs) >= _MIN_FRAMES,
        bool(default_leads(file, "abdominal")),
        (file.frame_hz or MIN_INPUT_HZ) >= MIN_INPUT_HZ,
        "abdominal" in kinds,
        "ecg" in kinds,
    )
