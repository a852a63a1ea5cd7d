"""Stand-ins for devices, and what a source made of them."""

import contextlib
import os
import threading

import numpy as np


def places(chunks):
    """The index that each sample was given."""
    return np.concatenate([chunk.start + np.arange(len(chunk.samples)) for chunk in chunks])


def values(chunks, lead=0):
    return np.concatenate([chunk.samples[:, lead] for chunk in chunks])


def runs(chunks):
    """The chunks of each run."""
    names = dict.fromkeys(chunk.run for chunk in chunks)
    return [[chunk for chunk in chunks if chunk.run == name] for name in names]


def lossy(count, packet=10, one_in=10):
    """The indices of the samples that are left when one packet in so many is lost."""
    indices = np.arange(count)
    return indices[indices // packet % one_in != one_in - 2]


@contextlib.contextmanager
def collecting(source):
    """A list that fills with the source's chunks, from a thread."""
    chunks, stop, feed = [], threading.Event(), source.open()

    def collect():
        for chunk in feed(bool, stop):
            chunks.append(chunk)

    thread = threading.Thread(target=collect)
    thread.start()
    try:
        yield chunks
    finally:
        stop.set()
        thread.join()


@contextlib.contextmanager
def plugged_in(link):
    """The device's end of a pseudo-terminal whose port is at `link` until the block is left."""
    import tty

    device, port = os.openpty()
    tty.setraw(port)
    link.symlink_to(os.ttyname(port))
    try:
        with os.fdopen(device, "r+b", buffering=0) as file:
            yield file
    finally:
        link.unlink()
        os.close(port)
