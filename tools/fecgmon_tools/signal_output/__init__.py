"""The files and pictures of `separate`, `delineate` and `denoise`."""
