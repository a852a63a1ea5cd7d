import math

import pytest
import torch

from fecgmon_models.training import Recipe, fit


@pytest.mark.parametrize("clip_norm", [None, 10.0])
def test_a_gradient_that_overflows_does_not_spoil_the_weights(tmp_path, caplog, clip_norm):
    model = torch.nn.Linear(1, 1, bias=False)
    torch.nn.init.zeros_(model.weight)
    recipe = Recipe(
        steps=4,
        optimizer=torch.optim.SGD(model.parameters()),
        batch_loss=lambda step, _: model.weight.sum() * (math.inf if step == 1 else 1.0),
        learning_rate=lambda _: 0.5,
        clip_norm=clip_norm,
    )
    fit(model, recipe, tmp_path / "checkpoint.pt", seed=0)
    assert model.weight.item() == -1.5
    assert "step 2 is left out" in caplog.text
