"""LSTM regressors that clean EEG and ECG."""
