import os
import tempfile

import numba
import pytest

from fecgmon import compiled


def forget():
    compiled._cache_folder.cache_clear()
    compiled._checksum.cache_clear()


@pytest.fixture
def read_only_install(tmp_path, monkeypatch):
    """A file stands where the cache would go, which stops root too."""
    (tmp_path / "__pycache__").touch()
    monkeypatch.setattr(compiled, "_PACKAGE", tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.delenv("HOME", raising=False)
    forget()
    yield tmp_path
    forget()


def double(value):
    return 2 * value


def test_a_read_only_install_with_no_home_caches_in_a_private_folder(read_only_install):
    assert compiled.kernel(double)(2) == 4
    assert list(read_only_install.glob("fecgmon-*/**/*double*"))


@pytest.mark.skipif(os.name == "nt", reason="Windows gives each user a temporary folder")
def test_a_folder_that_others_can_write_to_is_not_used(read_only_install):
    planted = read_only_install / f"fecgmon-{os.getuid()}"
    planted.mkdir()
    planted.chmod(0o777)
    assert compiled.kernel(double)(2) == 4
    assert list(planted.iterdir()) == []


def test_a_change_in_an_imported_source_gives_a_new_cache(read_only_install):
    (read_only_install / "stage.py").write_text("from fecgmon.ring import read")
    before = compiled._cache_folder("stage")
    (read_only_install / "ring.py").write_text("changed")
    forget()
    assert compiled._cache_folder("stage") != before


def test_an_installation_keeps_only_its_newest_cache(read_only_install):
    (read_only_install / "__pycache__").unlink()
    (read_only_install / "__pycache__" / "kernels-stage-old").mkdir(parents=True)
    assert [compiled._cache_folder("stage")] == list((read_only_install / "__pycache__").iterdir())
