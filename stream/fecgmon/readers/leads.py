"""Tells from names and units what each channel is, and chooses the leads."""

import re
from collections.abc import Sequence
from typing import Literal, TypeAlias

from fecgmon.errors import InputError
from fecgmon.readers.signal_file import Channel, SignalFile

LeadSet: TypeAlias = Literal["abdominal", "ecg", "all"]
Kind: TypeAlias = Literal[
    "abdominal", "scalp", "chest", "ecg", "standard", "unknown", "toco", "other"
]

_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "μv": 1e-6, "nv": 1e-9}
_VOLTS |= {
    f"{prefix}volt{plural}": size
    for prefix, size in (("", 1.0), ("milli", 1e-3), ("micro", 1e-6))
    for plural in ("", "s")
}
OTHER_UNITS = {"bpm", "mmhg", "kpa", "ohm", "g", "mg", "m/s2", "m/s^2", "%", "degc", "°c", "hz"}
OTHER_UNITS |= {"m/(s^2)", "deg/s", "kohms", "microsiemens", "microsiemen", "cmh2o"}
# Matched against a name's words and numbers, joined by spaces. The first match decides.
_KINDS: tuple[tuple[Kind, str], ...] = (
    ("scalp", r"direct|scalp|\b(fse|decg|dfecg)\b"),
    ("toco", r"toco|\b(uc|ua|iupc?)\b|uterine (act|contr|press)|contraction"),
    (
        "other",
        r"accel|gyro|magnet|resp|pleth|marker|trigger|annotation|status|event|label|remark|comment"
        r"|batter|digital ch|analog ch|not used|counter|packet|impedance|quality|temperat"
        r"|digital|checksum|lead ?off|pressure|snor[ei]|airflow|thermist|nasal"
        r"|^[fco] \d [am] \d$"  # A sleep study's EEG, against an ear or a mastoid.
        r"|\b(rsp|eda|gsr|skt|bvp|mag|crc|rssi|noise|true|truth)\b"
        r"|\bm s|\b[xyz] m?g$|\bdeg"
        r"|\b(acc ?[xyz]?|[ag][xyz]|aux|other|temp|notes?|id|sync|saw|dc|matrsp|ppg|spo|abp"
        r"|[fm]?hr|eeg|[hv]?eog|emg|[fm]?qrs)\b",
    ),
    ("abdominal", r"abd|\b(aecg|ehg|mix|mixture)\b"),
    ("chest", r"thora|chest|\b(tho|mecg|maternal)\b"),
    ("standard", r"^(ecg |lead )?((ml)?i{1,3}|av[rlf]|v( [1-6])?|(cm|cc|ml|mcl) \d)$"),
    ("ecg", r"e[ckx]g"),
)
#: Beside a mixture, these are a simulation's fetal and maternal signals.
_TRUE_SOURCES = (r"(fecg|fo?etal|fo?etus)\b", r"(mecg|maternal)\b")


def words(name: str) -> str:
    """A name's words and numbers in lower case: `uni_abd12` gives `uni abd 12`."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", name.casefold()))


def volts(unit: str) -> float | None:
    """The size of a unit of voltage; None for any other unit."""
    return _VOLTS.get(unit.casefold())


def conversion(unit: str, target: str) -> float:
    """The factor from one unit of voltage to another; 1 if either is something else."""
    size, target_size = volts(unit), volts(target)
    return size / target_size if size and target_size else 1.0


def kind_of(channel: Channel) -> Kind:
    name = words(channel.name)
    kind: Kind = next((kind for kind, pattern in _KINDS if re.search(pattern, name)), "unknown")
    is_other = channel.not_a_lead or channel.unit.casefold() in OTHER_UNITS
    return "other" if is_other and kind not in ("toco", "scalp") else kind


def kinds_of(channels: Sequence[Channel]) -> list[Kind]:
    kinds = [kind_of(channel) for channel in channels]
    fetal, maternal = (
        [i for i, own in enumerate(channels) if re.match(pattern, words(own.name))]
        for pattern in _TRUE_SOURCES
    )
    mixed = [i for i, kind in enumerate(kinds) if kind in ("ecg", "unknown") and i not in fetal]
    if maternal and len(mixed) >= len(maternal):
        kinds = ["other" if i in fetal else kind for i, kind in enumerate(kinds)]
    axes = [i for i, own in enumerate(channels) if own.name.casefold() in ("x", "y", "z")]
    if len(axes) == 3 < len(kinds):  # Beside other signals, these are a motion sensor's.
        return ["other" if i in axes else kind for i, kind in enumerate(kinds)]
    return kinds


def display_names(channels: Sequence[Channel]) -> list[str]:
    """A distinct name for each channel: nameless and repeated ones get their number."""
    given = [channel.name.casefold() for channel in channels]
    return [
        channel.name if name and given.count(name) == 1 else f"{channel.name or 'ch'}_{number}"
        for number, (channel, name) in enumerate(zip(channels, given, strict=True), 1)
    ]


def default_leads(file: SignalFile, leads: LeadSet) -> list[int]:
    """The indices of the channels in a set; empty if the file has none."""
    kinds = kinds_of(file.channels)

    def having(*wanted: Kind) -> list[int]:
        return [index for index, kind in enumerate(kinds) if kind in wanted]

    if leads == "all":
        return list(range(len(kinds)))
    # An amplifier made for adults calls its inputs I, II or V1 wherever the electrodes are,
    # so those names count as chest leads only beside other leads.
    placed = file.abdominal or having("abdominal") or having("ecg", "unknown") or having("standard")
    if leads == "ecg":
        return sorted({*placed, *having("chest", "ecg", "standard")})
    return list(placed)


def named_leads(file: SignalFile, wanted: str | Sequence[str | int]) -> list[int]:
    """The indices of channels given by name, in any letter case, or by number from 1."""
    names = display_names(file.channels)
    folded = [name.casefold() for name in names]
    indices: list[int] = []
    for item in wanted.split(",") if isinstance(wanted, str) else wanted:
        text = str(item).strip()
        if isinstance(item, str) and text.casefold() in folded:
            index = folded.index(text.casefold())
        elif text.isdecimal() and 1 <= int(text) <= len(names):
            index = int(text) - 1
        else:
            raise InputError(f"it has no channel {text!r}; --channels takes {listing(file)}")
        if index in indices:
            raise InputError(f"--channels names {names[index]} twice")
        indices.append(index)
    return indices


def listing(file: SignalFile) -> str:
    return ", ".join(f"{n} ({name})" for n, name in enumerate(display_names(file.channels), 1))
