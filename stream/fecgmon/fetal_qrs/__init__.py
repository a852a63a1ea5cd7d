"""Finds the fetal beats.

In: the W-Net's evidence, one value from 0 to 1 for each 250 Hz sample. Out: beats, timed in seconds
to a fraction of a sample. The beats teach a space-time filter, whose output guides later windows.
"""
