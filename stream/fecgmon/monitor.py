"""The pipeline as programs use it."""

from collections.abc import Callable
from numbers import Integral

from numpy.typing import ArrayLike

from fecgmon.errors import InputError
from fecgmon.events import Event, LeadState
from fecgmon.pipeline.stream import Pipeline
from fecgmon.settings import Settings
from fecgmon.waveforms import FetalEcg, Waveforms


class Monitor:
    """Finds both hearts in one stream of abdominal ECG.

    `fs` is in Hz. `leads` counts the columns that are fed, a tocogram (`settings.toco`) among
    them. The events do not depend on how the input is chunked. The first seconds are held back,
    and then reported from their start. `on_waveforms` is called with the separated signals as
    they come, and `on_fetal_ecg` with the wide-band fetal ECG.
    """

    def __init__(
        self,
        fs: float,
        leads: int,
        *,
        stream: str = "stream",
        settings: Settings | None = None,
        on_waveforms: Callable[[Waveforms], None] | None = None,
        on_fetal_ecg: Callable[[FetalEcg], None] | None = None,
    ) -> None:
        self._pipeline = Pipeline(stream, float(fs), _count(leads, "leads"), settings or Settings())
        self._pipeline.on_waveforms = on_waveforms
        self._pipeline.on_fetal_ecg = on_fetal_ecg

    @property
    def seconds(self) -> float:
        """How much input there has been."""
        return self._pipeline.seconds

    @property
    def provider(self) -> str:
        """The ONNX Runtime provider in real use."""
        return self._pipeline.model.provider

    @property
    def active_alarms(self) -> tuple[str, ...]:
        """Their names, oldest first."""
        return self._pipeline.active_alarms

    @property
    def lead_states(self) -> tuple[LeadState, ...]:
        """Empty for the first half second or so."""
        return self._pipeline.lead_states

    def feed(self, samples: ArrayLike) -> list[Event]:
        """Takes (samples, leads) of any length, with NaN for missing values."""
        self._refuse_after_end()
        self._pipeline.push(samples)
        return self._pipeline.run()

    def skip(self, count: int) -> list[Event]:
        """Says that the next `count` samples never came."""
        self._refuse_after_end()
        count = _count(count, "a gap")
        return [*self._pipeline.skip(count), self._pipeline.gap(count)] if count else []

    def finish(self) -> list[Event]:
        """Ends the stream, and gives what was still held back."""
        self._refuse_after_end()
        events, end = self._pipeline.finish()
        return [*events, end]

    def _refuse_after_end(self) -> None:
        if self._pipeline.has_ended:
            raise InputError(f"the stream {self._pipeline.stream} has ended")


def _count(value: object, name: str) -> int:
    if not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"{name} must be a count, not {value!r}")
    return int(value)
