"""Users' models were trained on these inputs. Other features need new names, beside them."""

import numpy as np

from fecgmon.wnet.features import window_features
from fecgmon.wnet.model import OUTPUTS, Window

TIME = np.arange(1024)
PLACES = [50, 53, 100, 105]


def bumps(period, width):
    return np.exp(-0.5 * ((TIME % period - period / 2) / width) ** 2)


def test_the_names_and_shapes():
    assert OUTPUTS == ["fetal", "maternal", "beats"]
    assert {name: part.shape for name, part in Window.empty(3)._asdict().items()} == {
        "sources": (1, 4, 2, 1024),
        "guide": (1, 1, 1024),
        "envelopes": (1, 2, 1024),
        "mixture": (1, 3, 1024),
        "residual": (1, 3, 1024),
    }


def test_the_features_of_a_known_window():
    hers = np.outer([8, -5, 3], bumps(200, 5))
    hiss = 0.1 * np.sin(np.outer([1, 2, 3], TIME**2.0))
    residual = np.outer([1, 0.5, -0.7], bumps(107, 1.5)) + hiss
    (sources,), _, (envelopes,), *_ = Window.empty(3)
    window_features(residual, hers, np.ones(3, bool), np.empty((0, 0)), sources, envelopes)
    for found, expected in (
        (sources[0][:, PLACES], [[-0.599, -2.626, -0.222, 0.166], [0, 0, 0.105, 0.81]]),
        (sources.std(axis=2), [[0.882, 0.162], [0.65, 0.174], [0.617, 0.527], [0, 0]]),
        (envelopes[:, PLACES], [[0, 0, 2.373, 1.918], [0.126, 0.666, 2.361, 1.91]]),
    ):
        np.testing.assert_allclose(found, expected, atol=2e-3)
