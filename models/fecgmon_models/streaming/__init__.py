"""The W-Net that the monitor ships: its form, its half-real data and its recipe."""
