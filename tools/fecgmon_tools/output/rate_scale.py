"""The fixed scale on which a fetal rate trace is drawn (FIGO 2015)."""

SCALE_BPM = (50, 210)
NORMAL_BPM = (110, 160)
