"""The separated signals that a monitor gives beside its events."""

from dataclasses import dataclass

from fecgmon.errors import InputError
from fecgmon.signals import Samples

#: `abdominal` is the filtered input, and `residual` what template subtraction left of it.
TRACE_KINDS = ("abdominal", "maternal", "residual", "fetal")


def trace_names(leads: int) -> tuple[str, ...]:
    """Column names, kind by kind: abdominal_1, abdominal_2, ..., fetal_2."""
    return tuple(f"{kind}_{lead + 1}" for kind in TRACE_KINDS for lead in range(leads))


@dataclass(frozen=True, slots=True)
class Waveforms:
    """A run of all traces at 250 Hz, in the input's units. Successive runs join without a hole."""

    stream: str
    #: Index of the first row, at 250 Hz from the stream's first sample.
    start: int
    #: float32, shape (samples, 4 x leads), in the order of `names`; NaN where a lead was off.
    samples: Samples

    @property
    def leads(self) -> int:
        return int(self.samples.shape[1]) // len(TRACE_KINDS)

    @property
    def names(self) -> tuple[str, ...]:
        return trace_names(self.leads)

    def trace(self, kind: str) -> Samples:
        """The (samples, leads) columns of `abdominal`, `maternal`, `residual` or `fetal`."""
        if kind not in TRACE_KINDS:
            raise InputError(f"there is no trace {kind!r}, only {', '.join(TRACE_KINDS)}")
        first = TRACE_KINDS.index(kind) * self.leads
        return self.samples[:, first : first + self.leads]


@dataclass(frozen=True, slots=True)
class FetalEcg:
    """A run of the wide-band fetal ECG, in the input's units. Runs join without a hole."""

    stream: str
    #: Index of the first row, at `fs` from the stream's first sample.
    start: int
    fs: float
    #: float32, shape (samples, leads); NaN where it is not known.
    samples: Samples
