"""Figures and alarms drawn from beats and rates."""
