"""Which of its sources' streams a monitor takes, so that several can share the load."""

import fnmatch
import re
import zlib
from dataclasses import dataclass

from fecgmon.errors import InputError
from fecgmon.wire.codec import INPUT, name_for_wire, topic

_WILDCARD = re.compile(r"[*?\[]")


@dataclass(frozen=True)
class Selection:
    patterns: tuple[str, ...] = ("*",)
    #: Takes the names whose CRC-32 leaves `share` - 1 when divided by `shares`.
    share: int = 1
    shares: int = 1

    @classmethod
    def parse(cls, text: str) -> "Selection":
        """Names and patterns such as `bed1,ward2-*`, or a share such as `1/3`."""
        if "/" in text:  # No name holds one.
            match = re.fullmatch(r"([0-9]{1,6})/([0-9]{1,6})", text.strip())
            if not match or not 1 <= int(match[1]) <= int(match[2]):
                raise InputError(f"--streams {text} is not a share K/N with K from 1 to N")
            return cls(share=int(match[1]), shares=int(match[2]))
        patterns = tuple(name_for_wire(part.strip()) for part in text.split(",") if part.strip())
        if not patterns:
            raise InputError("--streams names no stream")
        return cls(patterns)

    def takes(self, name: str) -> bool:
        return zlib.crc32(name.encode()) % self.shares == self.share - 1 and any(
            name == pattern or fnmatch.fnmatchcase(name, pattern) for pattern in self.patterns
        )

    def prefixes(self) -> list[bytes]:
        """Subscriptions that cover the selection, so that a source sends little else."""
        wanted = set()
        for pattern in self.patterns:
            head = _WILDCARD.split(pattern)[0]
            wanted.add(topic(INPUT, head) if head == pattern else topic(INPUT, head)[:-1])
        # One that another covers would make this monitor count as two subscribers.
        return sorted(p for p in wanted if not any(p.startswith(other) for other in wanted - {p}))
