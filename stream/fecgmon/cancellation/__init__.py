"""Cancels the maternal ECG by template subtraction.

In: (samples, leads) at 250 Hz. Out: rings of the filtered signal and of its estimated maternal
part, in the input's units. Their difference is the residual, which holds the fetus and the noise.
"""
