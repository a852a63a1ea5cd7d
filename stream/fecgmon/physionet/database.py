"""One version of a PhysioNet database: its list of checksums, and checked downloads from it."""

import functools
import os
import re
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote

import pooch
import requests

from fecgmon.errors import InputError
from fecgmon.physionet.progress import Progress

URL_VARIABLE = "FECGMON_PHYSIONET_URL"
CACHE_VARIABLE = "FECGMON_CACHE"
_DEFAULT_URL = "https://physionet.org/files/"
_CHECKSUMS = "SHA256SUMS.txt"
_CHECKSUM_LINE = re.compile(r"^([0-9a-fA-F]{64}) [ *]?(?:\./)?([^\r\n]+)", re.MULTILINE)
#: A listed name becomes a local path, so it must not lead out of its folder on any system.
_LEADS_OUTSIDE = re.compile(r"^/|[\\:\x00]|(^|/)\.\.(/|$)")
_TIMEOUT_S = (10, 30)  # To connect, and between pieces.
_PIECE_BYTES = 1 << 16
_ATTEMPTS = 3


class UnreachableError(InputError):
    """The server does not answer, so there is no use in asking it for anything else."""


class Database:
    def __init__(self, name: str, version: str) -> None:
        self._name, self._version = name, version
        self._server = (os.environ.get(URL_VARIABLE) or _DEFAULT_URL).rstrip("/")
        if not re.match(r"https?://[^/]", self._server):
            raise InputError(f"{URL_VARIABLE} is {self._server!r}, not an http or https address")
        cache = Path(os.environ.get(CACHE_VARIABLE) or pooch.os_cache("fecgmon")).expanduser()
        #: Its place in the cache, which is laid out as the server is.
        self.folder = cache / "physionet" / name / version

    @functools.cached_property
    def checksums(self) -> dict[str, str]:
        """The SHA-256 of each file, by its path. The list is kept, for use without a network."""
        path = self.folder / _CHECKSUMS
        if not (path.is_file() and _read_checksums(path)):
            path.unlink(missing_ok=True)
            self._get(_CHECKSUMS, path, None, Progress(self._name, 1))
        if checksums := _read_checksums(path):
            return checksums
        path.unlink()
        raise InputError(
            f"{self._url(_CHECKSUMS)} is not a list of checksums: a proxy or a network's "
            "sign-in page may have answered instead"
        )

    def holds(self, file: str, path: Path) -> bool:
        """Whether `path` is a true copy of the database's `file`."""
        return path.is_file() and pooch.file_hash(path) == self.checksums[file]

    def download(self, targets: Mapping[str, Path]) -> None:
        """Puts each file at its path, unless it is there. Only a checked file takes that name."""
        lacking = [file for file, path in targets.items() if not self.holds(file, path)]
        if not lacking:
            return
        progress = Progress(self._name, len(lacking))
        progress.announce(self._server)
        for file in lacking:
            self._get(file, targets[file], self.checksums[file], progress)
        progress.conclude(os.path.commonpath([targets[file].parent for file in lacking]))

    def _url(self, file: str) -> str:
        return f"{self._server}/{self._name}/{self._version}/{quote(file)}"

    def _get(self, file: str, path: Path, checksum: str | None, progress: Progress) -> None:
        url = self._url(file)
        progress.begin(file)
        for attempts_left in reversed(range(_ATTEMPTS)):
            try:
                return _retrieve(url, path, checksum, progress)
            except requests.HTTPError as error:
                raise InputError(self._refusal(file, error.response.status_code)) from error
            except requests.RequestException as error:
                # A transfer that broke off is worth another try. A server out of reach is not.
                if not (progress.received and attempts_left):
                    raise UnreachableError(self._out_of_reach(file, error)) from error
            except ValueError as error:
                if not attempts_left:
                    raise InputError(
                        f"{url} does not match the database's checksum, and was not kept"
                    ) from error
            except OSError as error:
                raise InputError(f"cannot write {path}: {error.strerror or error}") from error

    def _refusal(self, file: str, status: int) -> str:
        if status in (401, 403):
            return f"{self._url(file)} needs a login (HTTP {status}); only open data can be fetched"
        if status == 404 and file == _CHECKSUMS:
            return (
                f"{self._server} has no database {self._name} in version {self._version}; "
                f"another version is named as in physionet:{self._name}/2.0.0/RECORD"
            )
        return f"{self._url(file)}: the server answered HTTP {status}"

    def _out_of_reach(self, file: str, error: Exception) -> str:
        causes = {
            requests.exceptions.SSLError: "its certificate could not be checked",
            requests.Timeout: "it did not answer in time",
            requests.exceptions.ChunkedEncodingError: "the transfer broke off",
        }
        known = (text for kind, text in causes.items() if isinstance(error, kind))
        what = self._name if file == _CHECKSUMS else f"{self._name}/{file}"
        return (
            f"cannot reach {self._server} ({next(known, 'no connection: are you offline?')}), "
            f"and {what} has not been downloaded yet. Try again with a network, "
            f"or set {URL_VARIABLE} to a mirror"
        )


def _retrieve(url: str, path: Path, checksum: str | None, progress: Progress) -> None:
    progress.received = 0
    path.parent.mkdir(parents=True, exist_ok=True)
    downloader = pooch.HTTPDownloader(progress, _PIECE_BYTES, timeout=_TIMEOUT_S)
    # pooch would print lines of its own beside the progress.
    logger = pooch.get_logger()
    was_disabled, logger.disabled = logger.disabled, True
    try:
        pooch.retrieve(url, checksum, path.name, path.parent, downloader=downloader)
    finally:
        logger.disabled = was_disabled


def _read_checksums(path: Path) -> dict[str, str]:
    lines = _CHECKSUM_LINE.findall(path.read_text("utf-8", "replace"))
    return {file: checksum.lower() for checksum, file in lines if not _LEADS_OUTSIDE.search(file)}
