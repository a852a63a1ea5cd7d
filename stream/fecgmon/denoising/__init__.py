"""Learnt removal of eye artefacts from EEG, and of motion and muscle noise from ECG.

In and out: signals of the same shape and units, at the rate that `formats` gives for each model.
"""
