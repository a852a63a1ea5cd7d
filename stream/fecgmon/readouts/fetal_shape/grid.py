"""The sampling of the wide-band path. Its signals are float64 (leads, samples), NaN if unknown."""

WIDE_HZ = 500
MS_PER_SAMPLE = 1000 / WIDE_HZ
#: The path is worked off in blocks of this many samples, so most hops only store their input.
BLOCK = 2 * WIDE_HZ
#: The samples of a fetal epoch that lie before its beat, and all of them.
BEFORE = 135
EPOCH = 360
#: The samples of a published beat that lie before its R peak, and after it.
SHOWN_BEFORE, SHOWN_AFTER = 100, 200
#: The errors of an average are kept as the means of this many samples.
COARSE = 4


def fetal_ecg_rate(fs: float) -> int:
    """The rate in Hz of `Shape` and `FetalEcg`, for input at `fs`."""
    return WIDE_HZ if fs >= WIDE_HZ else WIDE_HZ // 2
