"""A real-time fetal ECG monitor. Research software, not a medical device."""
