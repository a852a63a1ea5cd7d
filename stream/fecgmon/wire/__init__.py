"""Wire format version 1 and the ZeroMQ sockets that carry it."""

#: Where a source binds, and where a monitor does.
DEFAULT_SOURCE = "tcp://127.0.0.1:5555"
DEFAULT_PUBLISH = "tcp://127.0.0.1:5556"
