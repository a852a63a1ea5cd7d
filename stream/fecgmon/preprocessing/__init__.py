"""Conditions raw input: contact check, resampling to 250 Hz, filters and ring buffers.

The stages take and give (samples, leads) float64 chunks in the input's units. NaN marks a missing
value up to the filters, and an exact zero after them. `holes` and `spectral` work on whole arrays.
"""
