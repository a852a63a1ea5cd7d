"""Who may reach a socket."""

from dataclasses import dataclass
from pathlib import Path

from fecgmon.errors import InputError
from fecgmon.wire.endpoints import Endpoint


@dataclass(frozen=True)
class Access:
    """With `keys`, a folder made by `fecgmon keys`, every socket is encrypted and authenticated."""

    keys: Path | None = None
    #: Allows binding beyond loopback without keys.
    insecure: bool = False

    def check(self, endpoint: Endpoint) -> None:
        """Refuses to open an unprotected port to the network."""
        if endpoint.binds and not (endpoint.local or self.keys or self.insecure):
            raise InputError(
                f"binding {endpoint.address} would let anyone on the network read or inject "
                "signals: give --keys (see `fecgmon keys`), or --insecure to do without"
            )
