"""P, QRS and T bounds of an adult ECG."""
