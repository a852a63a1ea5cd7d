"""Runs a live monitor from the command line: headless, or in a process behind the dashboard."""
