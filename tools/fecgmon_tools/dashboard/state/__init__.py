"""What the dashboard knows. Nothing here draws, and wall time is always passed in."""
