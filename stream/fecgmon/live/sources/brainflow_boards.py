"""What BrainFlow knows of a board, and the parameters that it takes."""

import difflib
import importlib.resources
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fecgmon.errors import InputError, import_extra
from fecgmon.live.sources.parameters import split_parameters, whole_number
from fecgmon.readers.opening import choose_leads
from fecgmon.readers.recording import Recording
from fecgmon.readers.signal_file import Channel, SignalFile, Span

_OWN_PARAMETERS = ("name", "config")
_LEAD_KINDS = ("ecg", "exg", "eeg", "emg", "eog")


@dataclass(frozen=True, kw_only=True)
class Board:
    #: BrainFlow's name in lower case, such as `cyton_daisy`.
    kind: str
    #: The kind whose samples it gives, which differs for a playback or a relayed stream.
    origin: str
    stream: str
    #: The arguments of a BoardShim.
    number: int
    parameters: Any
    #: A command for the board, sent before it starts.
    config: str | None
    #: BrainFlow's account of the rows of its data.
    rows: dict[str, Any]

    @property
    def lead_rows(self) -> list[int]:
        """All its electrode inputs. What BrainFlow calls them says nothing of where they are."""
        kinds = (self.rows.get(f"{kind}_channels", []) for kind in _LEAD_KINDS)
        return sorted({row for rows in kinds for row in rows})

    def choose_leads(self, channels: str | None, fs: float | None) -> Recording:
        leads = range(len(self.lead_rows))
        file = SignalFile(
            path=Path(self.kind),
            format="BrainFlow",
            channels=[Channel(f"exg{lead + 1}", "uV") for lead in leads],
            frame_hz=self.rows["sampling_rate"],
            runs=[Span(0, 0, 0)],
            read=lambda *_: [],
        )
        every = [lead + 1 for lead in leads]
        return choose_leads(file, every if channels is None else channels, fs, "all")


def load_brainflow() -> Any:
    """BrainFlow's `board_shim` module, with its native library loaded and silent."""
    shim: Any = import_extra("brainflow.board_shim", "brainflow")
    if sys.version_info < (3, 12):
        # BrainFlow asks for the files of a module, which only 3.12 allows, and then falls back on
        # pkg_resources, which setuptools no longer has.
        shim.files = lambda _: importlib.resources.files("brainflow")
    try:
        shim.BoardShim.disable_board_logger()  # It would write over the dashboard.
    except (ImportError, OSError) as error:
        raise InputError(f"BrainFlow could not load its native library: {error}") from error
    return shim


def parse_board(shim: Any, text: str) -> Board:
    """`text` is `BOARD?PARAMETER=VALUE&...`, with the names of BrainFlowInputParams."""
    parameters = shim.BrainFlowInputParams()
    target, given = split_parameters(text, [*vars(parameters), *_OWN_PARAMETERS])
    numbers = {
        board.name.lower().replace("_board", ""): board.value
        for board in shim.BoardIds
        if board.name != "NO_BOARD"
    }
    kind = origin = _kind(target, numbers)
    for name, default in vars(parameters).items():
        if name == "master_board" and name in given:
            origin = _kind(given[name], numbers)
            parameters.master_board = numbers[origin]
        elif name in given:
            is_text = isinstance(default, str)
            setattr(parameters, name, given[name] if is_text else whole_number(name, given[name]))
    if origin in ("playback_file", "streaming"):
        raise InputError("it needs master_board=BOARD, the board that made the samples")
    if origin != kind and kind not in ("playback_file", "streaming"):
        raise InputError("master_board is only for playback_file and streaming")
    board = Board(
        kind=kind,
        origin=origin,
        stream=given.get("name", origin),
        number=numbers[kind],
        parameters=parameters,
        config=given.get("config"),
        rows=shim.BoardShim.get_board_descr(numbers[origin]),
    )
    if not board.lead_rows:
        raise InputError(f"{origin} has no electrode inputs")
    return board


def playback_samples(board: Board) -> int:
    """How many samples a playback will give. BrainFlow skips other lines, and tells of no end."""
    if not board.parameters.file:
        raise InputError("it needs file=PATH, a file that BrainFlow wrote")
    cells: int = board.rows["num_rows"]
    with Path(board.parameters.file).open("rb") as lines:
        samples = sum(
            len(line.strip().replace(b",", b"\t").split(b"\t")) == cells for line in lines
        )
    if not samples:
        raise InputError(f"no line of its file has the {cells} values of {board.origin}")
    return samples


def _kind(text: str, numbers: dict[str, int]) -> str:
    names = {str(number): name for name, number in numbers.items()} | {"playback": "playback_file"}
    name = names.get(text.lower(), text.lower().replace("-", "_").replace("_board", ""))
    if name not in numbers:
        like = difflib.get_close_matches(name, numbers) or sorted(numbers)
        raise InputError(f"BrainFlow has no board {text!r}; it has {', '.join(like)}")
    return name
