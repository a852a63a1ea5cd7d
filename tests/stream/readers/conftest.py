import pytest

from fecgmon.readers import open_recording


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Opens text or bytes as a recording."""
    path = tmp_path_factory.mktemp("text") / "R.CSV"

    def run(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return open_recording(path, **options)

    return run
