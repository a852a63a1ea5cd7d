"""What a signal is, throughout the library."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

#: Shape (samples, leads). NaN marks a missing value.
Samples: TypeAlias = NDArray[np.floating[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]

#: Every stage after the resampler runs at this rate.
RATE_HZ = 250
MIN_INPUT_HZ = 125
MAX_INPUT_HZ = 8000
MAX_LEADS = 32
