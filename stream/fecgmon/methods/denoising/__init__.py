"""Learnt removal of eye artefacts from EEG, and of motion and muscle noise from ECG."""
