"""The parameters in a source's text, as in `serial:COM3?baud=9600&name=bed1`."""

from collections.abc import Collection
from urllib.parse import unquote

from fecgmon.errors import InputError


def split_parameters(text: str, known: Collection[str]) -> tuple[str, dict[str, str]]:
    """What stands before the `?`, and the parameters after it. `%26` and the like are decoded."""
    target, _, query = text.partition("?")
    parameters: dict[str, str] = {}
    for pair in filter(None, query.split("&")):
        name, _, value = pair.partition("=")
        if name not in known:
            raise InputError(f"there is no parameter {name!r}; it takes {', '.join(known)}")
        if not value or name in parameters:
            raise InputError(f"{name} needs one value, as in {name}=VALUE")
        parameters[name] = unquote(value)
    return target, parameters


def whole_number(name: str, text: str, least: int = 0) -> int:
    if not (text.isdecimal() and len(text) < 10 and int(text) >= least):
        raise InputError(f"{name} is a whole number from {least} up, not {text!r}")
    return int(text)
