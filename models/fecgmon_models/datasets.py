"""Where the public recordings are, and which of them share a woman."""

import os
from pathlib import Path

from fecgmon.errors import InputError

#: Inferred from the likeness of the maternal beat. Splits go by group, never by record.
GROUPS: dict[int, tuple[str, ...]] = {
    1: ("r01", "r08", "l02", "l05", "l09", "a04", "a05", "a22", "a08", "a15", "a17"),
    2: ("r10", "l03", "l06", "l12", "a03", "a12", "a14"),
    3: ("r04", "r07", "a13", "a20", "a25", "a19", "a23", "a24"),
    4: ("a02", "a09", "a11", "a16", "a18"),
    5: ("a27", "a32", "a43", "a50", "a59", "a60", "a63", "a64", "a68", "a75"),
    6: ("a37", "a39"),
    7: ("a67", "a69"),
    8: ("a45", "a55", "a66"),
    9: ("a26", "a48"),
    10: ("a49",),
    11: ("a31",),
    12: ("a51",),
    13: ("a62",),
}
#: The groups that each cross-validation fold holds out.
FOLDS: tuple[tuple[int, ...], ...] = ((1, 4, 6, 8, 10, 12), (2, 3, 5, 7, 9, 11, 13))


def data_folder() -> Path:
    """The folder named by FECGMON_DATA, or ../shared/data."""
    folder = Path(os.environ.get("FECGMON_DATA", "../shared/data"))
    if not folder.is_dir():
        raise InputError(f"no recordings at {folder}: set FECGMON_DATA to their folder")
    return folder


def group_of(record: str) -> int:
    (group,) = (group for group, records in GROUPS.items() if record in records)
    return group


def fold_of(record: str) -> int:
    """The fold whose model never saw this record's woman."""
    return next(fold for fold, groups in enumerate(FOLDS) if group_of(record) in groups)


def adult_records(*, held_out: bool) -> list[Path]:
    """QT Database headers. No W-Net trains on the held-out third."""
    headers = sorted((data_folder() / "qtdb").glob("*.hea"))
    return [path for index, path in enumerate(headers) if (index % 3 == 2) == held_out]
