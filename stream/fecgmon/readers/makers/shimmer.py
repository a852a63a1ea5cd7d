"""Shimmer's Consensys export: a plain table, in which a signal may be there twice.

A name is the device's, the signal's, and `CAL` for physical units or `UNCAL` for counts.
"""

import re
from dataclasses import replace

from fecgmon.readers.text.export import Columns, Export

_TIME_HEADING = re.compile(r"_Timestamp\w*_(UN)?CAL\b")


def text_export(head: list[str]) -> Export | None:
    if not any(map(_TIME_HEADING.search, head[:2])):
        return None
    return Export(format="Shimmer text", name=_calibrated_only)


def _calibrated_only(columns: Columns) -> Columns:
    twins = {re.sub("_CAL$", "_UNCAL", own.name) for own in columns.values() if "_CAL" in own.name}
    return {
        i: replace(column, not_a_lead="uncalibrated copy") if column.name in twins else column
        for i, column in columns.items()
    }
