"""What a live monitor is asked to do."""

from dataclasses import dataclass, field
from pathlib import Path

from fecgmon.live.selection import Selection
from fecgmon.live.sources import Source
from fecgmon.settings import Settings
from fecgmon.wire.access import Access
from fecgmon.wire.endpoints import Endpoint


@dataclass(frozen=True, kw_only=True)
class Plan:
    publish: Endpoint
    #: Other programs that speak the wire format.
    endpoints: tuple[Endpoint, ...] = ()
    #: Input that the monitor fetches itself.
    sources: tuple[Source, ...] = ()
    settings: Settings = field(default_factory=Settings)
    access: Access = field(default_factory=Access)
    selection: Selection = field(default_factory=Selection)
    record: Path | None = None
    #: Record only what a replay needs.
    compact: bool = False
    #: The most worker processes; None is one for each core but the first.
    workers: int | None = None
    #: Stop once every stream seen has ended, though more might come.
    until_end: bool = False

    @property
    def is_finite(self) -> bool:
        """All input is known beforehand, so it can wait for a slow reader of the events."""
        return not self.endpoints and not any(source.is_live for source in self.sources)
