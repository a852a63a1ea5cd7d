"""Events of one type as a numpy structured array, with a column for each field."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, get_args, get_origin

import numpy as np
from msgspec import UNSET
from msgspec.structs import fields
from numpy.typing import NDArray

from fecgmon.errors import InputError
from fecgmon.events import AnyEvent, Event, Shape

_TYPES = {str(kind.__struct_config__.tag): kind for kind in get_args(AnyEvent)}


def event_array(events: Iterable[Event], type: str) -> NDArray[np.void]:
    """One row for each event of this type. None becomes NaN or "", and no `fetus` becomes 0."""
    if type not in _TYPES:
        raise InputError(f"there is no event type {type!r}, only {', '.join(_TYPES)}")
    kind = _TYPES[type]
    rows = [event for event in events if isinstance(event, kind)]
    columns = {
        field.name: _column([getattr(row, field.name) for row in rows], field.type)
        for field in fields(kind)
        if field.name != "stream"
    }
    if kind is Shape:
        columns |= _shape_columns(rows)
    layout = [(name, column.dtype, column.shape[1:]) for name, column in columns.items()]
    array = np.empty(len(rows), layout)
    for name, column in columns.items():
        array[name] = column
    return array


def _column(values: Sequence[Any], annotation: Any) -> NDArray[Any]:
    """The dtype comes from the annotation, so that it does not depend on which events came."""
    is_simple = get_origin(annotation) in (None, Literal, tuple)
    choices = (annotation,) if is_simple else get_args(annotation)
    origins = [get_origin(choice) or choice for choice in choices]
    if tuple in origins:
        return np.fromiter(values, object, len(values))
    if str in origins or Literal in origins:
        return np.array([value or "" for value in values], str)
    if float in origins or type(None) in origins:
        return np.array([None if value is UNSET else value for value in values], float)
    return np.array([value or 0 for value in values], bool if bool in origins else int)


def _shape_columns(shapes: Sequence[Shape]) -> dict[str, NDArray[Any]]:
    """The lines as one (shapes, leads, samples) array, in which all R peaks share an index."""
    lines = [
        (row, lead, shape.r, line)
        for row, shape in enumerate(shapes)
        for lead, line in enumerate(shape.leads)
        if line is not None
    ]
    r = max((shape.r for shape in shapes), default=0)
    after = max((len(line) - own_r for _, _, own_r, line in lines), default=0)
    count = max((len(shape.leads) for shape in shapes), default=0)
    leads = np.full((len(shapes), count, r + after), np.nan)
    for row, lead, own_r, line in lines:
        leads[row, lead, r - own_r : r - own_r + len(line)] = line
    noise = np.full((len(shapes), count), np.nan)
    for row, shape in enumerate(shapes):
        noise[row, : len(shape.noise)] = np.array(shape.noise, float)
    return {"leads": leads, "noise": noise, "r": np.full(len(shapes), r)}
