"""Sends the logs to standard error."""

import logging

from fecgmon_tools.output.terminal import printable


class _PlainFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return f"fecgmon: {printable(record.getMessage())}"


def log_to_stderr() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_PlainFormatter())
    for package in ("fecgmon", "fecgmon_models", "fecgmon_tools"):
        logging.getLogger(package).handlers = [handler]
        logging.getLogger(package).setLevel(logging.INFO)
