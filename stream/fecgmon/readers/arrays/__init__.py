"""MAT, HDF5 and NumPy files: named arrays, among which are the signals."""
