"""A board that BrainFlow drives, such as OpenBCI's, as a source."""

import atexit
import contextlib
import logging
import math
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fecgmon.errors import InputError, blamed_on
from fecgmon.live.sources import Feed
from fecgmon.live.sources.brainflow_boards import (
    Board,
    load_brainflow,
    parse_board,
    playback_samples,
)
from fecgmon.live.sources.reconnecting import DeviceLostError, reconnecting
from fecgmon.live.sources.timekeeping import (
    Check,
    Counter,
    Stamps,
    Timekeeper,
    learn_counter,
    stamps_beside,
)
from fecgmon.readers.opening import check_monitorable
from fecgmon.readers.recording import Recording
from fecgmon.signals import Floats
from fecgmon.wire.codec import Chunk

log = logging.getLogger(__name__)

_POLL_S = 0.04
#: BrainFlow does not report a lost board. After this much silence it is connected afresh.
_SILENT_S = 5.0
#: How the counter runs is learnt from the opening, which must hold one of its wraps.
_HEAD_S = 2.5
#: At exit, the time that a board is given to be told to stop.
_RELEASE_S = 3.0
_GANGLION_PACKETS = 100
_WRONG_CALLS = ("INVALID_ARGUMENTS_ERROR", "UNSUPPORTED_BOARD_ERROR")


@dataclass(frozen=True)
class BrainFlow:
    """`text` is what follows `brainflow:`. Each connection is a new run."""

    text: str
    fs: float | None
    channels: str | None
    is_live = True
    is_flat_out = False

    def open(self) -> Feed:
        name = f"brainflow:{self.text.partition('?')[0]}"
        with blamed_on(name):
            shim = load_brainflow()
            board = parse_board(shim, self.text)
            leads = board.choose_leads(self.channels, self.fs)
            samples = playback_samples(board) if board.kind == "playback_file" else math.inf
        check_monitorable(name, leads)

        def connect(stop: threading.Event) -> Iterator[Chunk]:
            with blamed_on(name), _streaming(shim, board) as session:
                log.info("%s: %s at %g Hz", board.stream, ", ".join(leads.lead_names), leads.fs)
                yield from _chunks(board, leads, _pull(session, samples, stop))

        return lambda _, stop: reconnecting(name, lambda: connect(stop), stop)


@contextlib.contextmanager
def _streaming(shim: Any, board: Board) -> Iterator[Any]:
    session = shim.BoardShim(board.number, board.parameters)
    released = threading.Event()
    atexit.register(released.wait, _RELEASE_S)
    try:
        session.prepare_session()
        if board.kind == "playback_file":
            session.config_board("old_timestamps")  # The recorded ones show what was lost.
        if board.config:
            session.config_board(board.config)
        session.start_stream()
        yield session
    except shim.BrainFlowError as error:
        if shim.BrainFlowExitCodes(error.exit_code).name in _WRONG_CALLS:
            raise InputError(
                f"BrainFlow refuses the parameters ({error}). Most boards need one of "
                f"serial_port, mac_address and ip_address, as in {board.kind}?serial_port=COM3"
            ) from error
        raise DeviceLostError(str(error)) from error
    finally:
        with contextlib.suppress(shim.BrainFlowError):  # As when it was never prepared.
            session.release_session()
        released.set()
        atexit.unregister(released.wait)


def _pull(session: Any, samples: float, stop: threading.Event) -> Iterator[Floats]:
    """Blocks of shape (samples, BrainFlow's rows), until `samples` have come."""
    heard_at = time.monotonic()
    while samples > 0 and not stop.wait(_POLL_S):
        block = session.get_board_data().T
        if len(block):
            samples -= len(block)
            yield block
            heard_at = time.monotonic()
        elif math.isinf(samples) and time.monotonic() - heard_at > _SILENT_S:
            raise DeviceLostError(f"no sample for {_SILENT_S:g} s")


def _chunks(board: Board, leads: Recording, blocks: Iterator[Floats]) -> Iterator[Chunk]:
    head = np.empty((0, board.rows["num_rows"]))
    for block in blocks:
        head = np.concatenate([head, block])
        if len(head) >= _HEAD_S * leads.fs:
            break
    checks = _checks(board, learn_counter(_counts(board, head), leads.fs), leads.fs)
    rows = [board.lead_rows[index] for index in leads.indices]
    keeper = Timekeeper(
        board.stream, leads.fs, len(rows), "uV", checks, board.origin == "synthetic"
    )

    def push(block: Floats) -> list[Chunk]:
        stamps_s = block[:, board.rows["timestamp_channel"]]
        return keeper.push(block[:, rows], _counts(board, block), stamps_s)

    yield from push(head)
    try:
        for block in blocks:
            yield from push(block)
    except DeviceLostError:
        yield from keeper.flush()
        raise
    yield from keeper.end()


def _counts(board: Board, block: Floats) -> Floats:
    counts = block[:, board.rows["package_num_channel"]]
    # Over Bluetooth a Ganglion adds 100 to a packet's number to mark its kind of compression.
    return counts % _GANGLION_PACKETS if board.origin in ("ganglion", "ganglion_native") else counts


def _checks(board: Board, counter: Counter | None, fs: float) -> list[Check]:
    if counter is None:
        log.warning("%s: its packet numbers do not count, so stamps must show losses", board.stream)
        return [Stamps(fs)]
    return [counter, stamps_beside(counter, fs)]
