"""Networks that label each ECG sample as P, QRS, T or none."""
