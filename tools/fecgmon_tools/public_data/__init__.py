"""Fills the folder of public recordings that training, tests and benchmarks read."""
