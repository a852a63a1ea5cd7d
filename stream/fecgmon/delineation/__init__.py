"""Delineates an adult ECG with a learnt segmenter.

In: unfiltered (samples, leads) at 250 Hz. Out: P, QRS and T bounds in seconds, and intervals in ms.
"""
