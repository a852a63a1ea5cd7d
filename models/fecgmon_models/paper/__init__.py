"""The W-Net recipe as Lee and Lee published it (IEEE Access 10, 2022)."""
