import numpy as np
import pytest

from fecgmon.preprocessing.ring import RingBuffer


def test_rows_keep_their_index_and_the_memory_stays_put():
    ring, rows = RingBuffer(16, 2), np.arange(200.0).reshape(100, 2)
    memory = ring.data.ctypes.data
    for start in range(0, 100, 7):
        ring.write(rows[start : start + 7])
    np.testing.assert_array_equal(ring.read(85, 100), rows[85:])
    assert ring.data.ctypes.data == memory


@pytest.mark.parametrize(("start", "stop"), [(3, 10), (10, 21)])
def test_rows_that_are_gone_or_not_yet_there_are_refused(start, stop):
    ring = RingBuffer(16, 1)
    ring.write(np.ones((20, 1)))
    with pytest.raises(IndexError):
        ring.read(start, stop)
