"""The readouts of a monitor, in the order in which they run."""

from collections.abc import Callable

from fecgmon.readouts.alarms import Alarms
from fecgmon.readouts.fetal_shape import FetalShape
from fecgmon.readouts.heart_rates import HeartRates
from fecgmon.readouts.maternal_waves import MaternalWaves
from fecgmon.readouts.protocol import Readout, StreamInfo
from fecgmon.readouts.rate_trace import RateTrace
from fecgmon.readouts.twin_identity import TwinIdentity
from fecgmon.readouts.uterus import uterine_activity

#: Each makes one stream's readout, or None where the settings do not ask for it.
READOUTS: tuple[Callable[[StreamInfo], Readout | None], ...] = (
    HeartRates,
    uterine_activity,
    Alarms,
    TwinIdentity.if_wanted,
    RateTrace,
    FetalShape,
    MaternalWaves.if_wanted,
)


def make_readouts(stream: StreamInfo) -> list[Readout]:
    return [readout for make in READOUTS if (readout := make(stream)) is not None]
