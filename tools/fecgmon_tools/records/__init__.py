"""The work of `analyze` and `info`, and the running of one job over many records."""
