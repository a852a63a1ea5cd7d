"""A device's side of the wire format, with nothing but pyzmq and numpy.

    python examples/device.py SAMPLES.npy FS [ENDPOINT [SPEED]]

The array, of shape (samples, leads), stands in for an amplifier.
"""

import json
import secrets
import sys
import time

import numpy as np
import zmq

samples = np.load(sys.argv[1]).astype("<f4")
fs = float(sys.argv[2])
endpoint = sys.argv[3] if len(sys.argv) > 3 else "tcp://127.0.0.1:5555"
speed = float(sys.argv[4]) if len(sys.argv) > 4 else 1.0

with zmq.Context() as context, context.socket(zmq.XPUB) as socket:
    socket.linger = 10_000  # Time for the last messages to go out.
    socket.bind(endpoint)
    socket.recv()  # The monitor's subscription. What is sent before it is lost.

    header = {"v": 1, "run": secrets.token_hex(4), "fs": fs, "channels": samples.shape[1]}

    def send(start: int, payload: bytes, **fields: object) -> None:
        fields |= {**header, "start": start, "unit": "uV", "sent": time.time(), "speed": speed}
        socket.send_multipart([b"ecg/bed1/", json.dumps(fields).encode(), payload])

    size = round(0.04 * fs)
    began = time.monotonic()
    for start in range(0, len(samples), size):
        time.sleep(max(0, began + (start + size) / fs / speed - time.monotonic()))
        send(start, samples[start : start + size].tobytes())
    send(len(samples), b"", end=True)
