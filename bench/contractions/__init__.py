"""How well contractions are found. Run it as `python -m bench.contractions`."""
