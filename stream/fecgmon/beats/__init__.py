"""From beat evidence to beats and rates."""
