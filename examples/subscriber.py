"""Prints fetal beats until a stream ends, with nothing but pyzmq.

python examples/subscriber.py [ENDPOINT]
"""

import json
import sys

import zmq

with zmq.Context() as context, context.socket(zmq.SUB) as socket:
    socket.subscribe(b"beat/")  # b"beat/bed1/" would be one stream's beats.
    socket.subscribe(b"end/")
    socket.connect(sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5556")
    while True:
        _topic, header = socket.recv_multipart()
        event = json.loads(header)
        if event["type"] == "end":
            break
        if event["heart"] == "fetal":
            print(event["stream"], event["t"], flush=True)
