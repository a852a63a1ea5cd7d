import numpy as np
import pytest

from fecgmon import InputError
from fecgmon.inference import sessions
from fecgmon.inference.runner import Runner
from fecgmon.inference.sessions import CPU, CUDA, SHIPPED
from fecgmon.wnet.model import OUTPUTS, Window


@pytest.fixture(autouse=True)
def fresh_verdict():
    sessions._cuda_trouble.cache_clear()
    yield
    sessions._cuda_trouble.cache_clear()


def test_auto_is_silent_and_cuda_is_never_pretended(capfd):
    provider = Runner(SHIPPED, "auto").provider
    assert capfd.readouterr() == ("", "")
    assert Runner(SHIPPED, "cpu").provider == CPU
    if provider == CUDA:
        assert Runner(SHIPPED, "cuda").provider == CUDA
    else:
        with pytest.raises(InputError, match="CUDA was asked for"):
            Runner(SHIPPED, "cuda")


def test_a_provider_that_loads_but_cannot_run_is_not_used(monkeypatch):
    def without_cudnn(*_):
        raise RuntimeError("no cuDNN")

    opened, on_cpu = [], sessions.open_session(SHIPPED, "cpu")
    monkeypatch.setattr(sessions.ort, "preload_dlls", lambda: None)
    monkeypatch.setattr(sessions.ort, "get_available_providers", lambda: [CUDA, CPU])
    monkeypatch.setattr(sessions, "_session", lambda _, on_cuda: opened.append(on_cuda) or on_cpu)
    monkeypatch.setattr(sessions, "run_bound", without_cudnn)
    Runner(SHIPPED, "auto")
    assert opened == [True, False]
    with pytest.raises(InputError, match="no cuDNN"):
        Runner(SHIPPED, "cuda")


def test_the_gpus_way_of_running_gives_the_same_answers_on_the_cpu():
    random = np.random.default_rng(0)
    feeds = {
        name: random.standard_normal(part.shape, np.float32)[..., ::-1]
        for name, part in Window.empty(3)._asdict().items()
    }
    bound = sessions.run_bound(sessions.open_session(SHIPPED, "cpu"), feeds, OUTPUTS, "cpu")
    for found, expected in zip(bound, Runner(SHIPPED, "cpu").run(feeds), strict=True):
        np.testing.assert_array_equal(found, expected)
