from unittest.mock import Mock

import pytest

from fecgmon.live import placement


@pytest.mark.parametrize(
    ("streams", "workers", "expected"),
    [
        (32, 3, [32]),
        (70, 3, [32, 32, 6]),
        (400, 0, [400]),
        (400, 1, [170, 230]),
        (256, 7, [32] * 8),
    ],
)
def test_load_is_evened_once_every_worker_runs(monkeypatch, streams, workers, expected):
    monkeypatch.setattr(placement, "Worker", lambda *_: Mock())
    places = placement.Placement(Mock(), workers)
    for number in range(streams):
        host = places.choose()
        places.loads[host][f"s{number}"] = 1.0
    assert [len(each) for each in places.loads.values()] == pytest.approx(expected, abs=1)
