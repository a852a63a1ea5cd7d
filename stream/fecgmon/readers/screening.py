"""Keeps from the default leads those channels that their names allow, but their values do not."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fecgmon.readers.behaviour import CONSTANT, reasons_against
from fecgmon.readers.leads import default_leads, display_names, kinds_of, words
from fecgmon.readers.signal_file import SignalFile
from fecgmon.signals import MIN_INPUT_HZ, RATE_HZ

_CANDIDATES = ("abdominal", "chest", "ecg", "standard", "unknown")
#: What sleep recorders call their breathing belts.
_BELT_NAME = re.compile(r"(abd|tho|chest)[a-z]*( res)?|.*\b(belt|band|effort|rip|move\w*)\b.*")
_NAMES_SHOWN = 8


def screened(file: SignalFile, fs: float | None) -> SignalFile:
    """`file`, with a reason on each channel that is no lead by its values or its rate."""
    if file.recorded or file.simulated or file.abdominal is not None:
        return file
    kinds = kinds_of(file.channels)
    candidates = [index for index, kind in enumerate(kinds) if kind in _CANDIDATES]
    if not candidates:
        return file
    fastest = max(file.channels[index].per_frame for index in candidates)
    frame_hz = fs / fastest if fs else file.frame_hz or RATE_HZ
    if not 0 < frame_hz < 1e9:  # Opening it will say so.
        return file
    rates = {index: frame_hz * file.channels[index].per_frame for index in candidates}
    slow = {
        i: f"at {hz:g} Hz" for i, hz in rates.items() if hz < MIN_INPUT_HZ <= frame_hz * fastest
    }
    candidates = [index for index in candidates if index not in slow]
    nameless = [index for index in candidates if kinds[index] == "unknown"]
    # A format with a header for each signal is believed, where its names are plain.
    belts = [i for i in candidates if _BELT_NAME.fullmatch(words(file.channels[i].name))]
    belts = [index for index in belts if index not in nameless]
    doubted = candidates if file.is_table else nameless + belts
    found = reasons_against(file, frame_hz, candidates, nameless + belts) if doubted else {}
    reasons = slow | {index: found[index] for index in doubted if index in found}
    # A flat channel may be a lead that is off: in a stream, or where a header lists it.
    flat = {index for index, reason in reasons.items() if reason == CONSTANT}
    maybe_off = flat if not file.is_table else set() if file.is_whole else flat - set(nameless)
    strictly = _marked(file, reasons, but=maybe_off)
    return strictly if default_leads(strictly, "abdominal") else _marked(file, reasons, but=flat)


def _marked(file: SignalFile, reasons: dict[int, str], but: set[int]) -> SignalFile:
    channels = [
        replace(channel, not_a_lead=reasons[i]) if i in reasons and i not in but else channel
        for i, channel in enumerate(file.channels)
    ]
    return replace(file, channels=channels)


def left_out_notes(file: SignalFile, taken: Sequence[int]) -> list[str]:
    """Names a table's columns that are not taken, and any channel that was judged by its values."""
    groups: dict[str, list[str]] = {}
    described = zip(
        file.channels, display_names(file.channels), kinds_of(file.channels), strict=True
    )
    for index, (channel, name, kind) in enumerate(described):
        if index not in taken and (channel.not_a_lead or (file.is_table and not file.abdominal)):
            reason = channel.not_a_lead or ("by name" if kind in ("other", "unknown") else kind)
            groups.setdefault(reason, []).append(name)
    listed = [f"{_few_of(names)} ({reason})" for reason, names in groups.items()]
    return [f"not taken as leads: {', '.join(listed)}"] if listed else []


def _few_of(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
