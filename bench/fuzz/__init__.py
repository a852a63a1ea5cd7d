"""Fuzzes the hand-written parsers."""
