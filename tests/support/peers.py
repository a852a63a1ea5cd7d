"""The far ends of a monitor's sockets, written from the wire format's page without fecgmon."""

import json
import time

import numpy as np
import zmq

ANY_PORT = "tcp://127.0.0.1:*"
PATIENCE_S = 120


class Peer:
    def __init__(self, kind):
        self.context = zmq.Context()
        self.socket = self.context.socket(kind)
        self.socket.linger = 0
        self.socket.rcvtimeo = self.socket.sndtimeo = 1000 * PATIENCE_S

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()
        self.context.term()


class Device(Peer):
    def __init__(self, address=ANY_PORT):
        super().__init__(zmq.XPUB)
        self.socket.setsockopt(zmq.XPUB_NODROP, 1)
        self.socket.setsockopt(zmq.XPUB_VERBOSE, 1)
        self.socket.bind(address)
        self.address = self.socket.last_endpoint.decode()

    def await_subscription(self):
        while not self.socket.recv().startswith(b"\x01"):
            pass

    def send(self, stream, samples, start, **fields):
        header = {"v": 1, "run": "a", "start": start, "fs": 250, "channels": samples.shape[1]}
        payload = np.asarray(samples, "<f4").tobytes()
        frames = [f"ecg/{stream}/".encode(), json.dumps(header | fields).encode(), payload]
        self.socket.send_multipart(frames)

    def play(self, stream, samples, start=0, size=50, end=True, **fields):
        for first in range(0, len(samples), size):
            self.send(stream, samples[first : first + size], start + first, **fields)
        if end:
            self.send(stream, samples[:0], start + len(samples), end=True, **fields)


class Listener(Peer):
    """Its first message shows that it is subscribed."""

    def __init__(self, address, prefix=b""):
        super().__init__(zmq.SUB)
        self.socket.rcvhwm = 0
        self.socket.subscribe(prefix)
        self.socket.connect(address)
        self.heard = []

    def hear(self):
        topic, header, *payload = self.socket.recv_multipart()
        message = json.loads(header)
        assert topic == f"{message['type']}/{message['stream']}/".encode()
        if payload:
            message["samples"] = np.frombuffer(payload[0], "<f4").reshape(-1, message["channels"])
        self.heard.append(message)
        return message

    def until(self, **wanted):
        """The next message with these fields."""
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            if matching([message := self.hear()], **wanted):
                return message
        raise TimeoutError(wanted)

    def until_end(self, stream):
        """All that was heard of a stream."""
        if not matching(self.heard, type="end", stream=stream):
            self.until(type="end", stream=stream)
        return matching(self.heard, stream=stream)


def matching(messages, **wanted):
    return [m for m in messages if all(m.get(name) == value for name, value in wanted.items())]


def beats(messages):
    return [(m["heart"], m["t"], m["at"], m["confidence"]) for m in matching(messages, type="beat")]
