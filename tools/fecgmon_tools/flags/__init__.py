"""The flags that several commands share, so that each means the same everywhere."""
