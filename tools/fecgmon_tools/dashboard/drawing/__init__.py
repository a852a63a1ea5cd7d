"""Paints grids of character cells with numpy. Nothing here knows of streams."""
