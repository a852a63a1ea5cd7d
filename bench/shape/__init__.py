"""The averaged fetal beat and its intervals, on labour records and half-real signals."""
