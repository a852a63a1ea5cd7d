"""Scores the monitor against reference labels and true sources."""
