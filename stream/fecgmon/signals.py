"""What a signal is, throughout the library."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fecgmon.errors import InputError

#: Shape (samples, leads). NaN marks a missing value.
Samples: TypeAlias = NDArray[np.floating[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]

#: Every stage after the resampler runs at this rate.
RATE_HZ = 250
#: What the front end passes, and the hum that it takes out.
BAND_HZ = (5.0, 90.0)
MAINS_HZ = (50.0, 60.0)
MIN_INPUT_HZ = 125
MAX_INPUT_HZ = 8000
MAX_LEADS = 32


def check_rate(fs: float, remedy: str = "") -> None:
    if not MIN_INPUT_HZ <= fs <= MAX_INPUT_HZ:
        raise InputError(
            f"the sampling rate is {fs:g} Hz, not {MIN_INPUT_HZ} to {MAX_INPUT_HZ} Hz{remedy}"
        )


def check_leads(leads: int, remedy: str = "") -> None:
    if not 1 <= leads <= MAX_LEADS:
        raise InputError(f"there are {leads} leads, and a monitor takes 1 to {MAX_LEADS}{remedy}")
