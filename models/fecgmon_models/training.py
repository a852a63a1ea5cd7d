"""The training loop of every network: seeded, resumable, with progress."""

import copy
import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from fecgmon.errors import InputError

log = logging.getLogger(__name__)

#: Told (steps done, steps in all, recent loss) after each step.
Progress = Callable[[int, int, float], None]


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What to minimise, and how."""

    steps: int
    optimizer: torch.optim.Optimizer
    #: The loss of one batch. It draws only from the generator, so a resumed run repeats exactly.
    batch_loss: Callable[[int, np.random.Generator], Tensor]
    learning_rate: Callable[[int], float]
    clip_norm: float | None = None
    #: Measured at each checkpoint. If given, the weights with the lowest value are kept.
    validation_loss: Callable[[], float] | None = None
    checkpoint_steps: int = 200


def training_device() -> torch.device:
    return torch.device("cuda" if torch.cuda.is_available() else "cpu")


def mixed_precision(device: torch.device) -> torch.autocast:
    """bfloat16 where the hardware has it: twice as fast there, and far slower where emulated."""
    native = (
        torch.cuda.is_bf16_supported(including_emulation=False)
        if device.type == "cuda"
        else torch.cpu._is_avx512_bf16_supported()
    )
    return torch.autocast(device.type, dtype=torch.bfloat16, enabled=native)


def warm_cosine(peak: float, steps: int) -> Callable[[int], float]:
    """A short linear rise to `peak`, then half a cosine down to nothing."""
    rise = max(1, steps // 30)
    return lambda step: peak * min((step + 1) / rise, 0.5 + 0.5 * math.cos(math.pi * step / steps))


def fit(
    model: nn.Module, recipe: Recipe, checkpoint: Path, seed: int, progress: Progress | None = None
) -> None:
    """Trains in place, going on from `checkpoint` if it exists. The model ends in eval mode."""
    state: dict[str, Any] = {"step": 0, "seed": seed, "best_loss": math.inf, "best": None}
    if checkpoint.exists():
        state = _resume(model, recipe, checkpoint, seed)
    recent = None
    for step in range(state["step"], recipe.steps):
        loss = _step(model, recipe, step, np.random.default_rng([seed, step]))
        recent = loss if recent is None else 0.98 * recent + 0.02 * loss
        if (step + 1) % recipe.checkpoint_steps == 0 or step + 1 == recipe.steps:
            state["step"] = step + 1
            _keep_if_best(model, recipe, state)
            _save(model, recipe, state, checkpoint)
        if progress:
            progress(step + 1, recipe.steps, recent)
    if state["best"] is not None:
        model.load_state_dict(state["best"])
    model.eval()


def _step(model: nn.Module, recipe: Recipe, step: int, rng: np.random.Generator) -> float:
    model.train()
    torch.manual_seed(int(rng.integers(2**31)))
    for group in recipe.optimizer.param_groups:
        group["lr"] = recipe.learning_rate(step)
    recipe.optimizer.zero_grad()
    loss = recipe.batch_loss(step, rng)
    loss.backward()
    # Over thousands of samples an LSTM's gradient can overflow, and clipping makes that NaN.
    if nn.utils.clip_grad_norm_(model.parameters(), recipe.clip_norm or math.inf).isfinite():
        recipe.optimizer.step()
    else:
        log.warning("step %d is left out, since its gradient has overflowed", step + 1)
    return loss.item()


def _keep_if_best(model: nn.Module, recipe: Recipe, state: dict[str, Any]) -> None:
    if recipe.validation_loss is None:
        return
    model.eval()
    with torch.no_grad():
        loss = float(recipe.validation_loss())
    if loss < state["best_loss"]:
        state.update(best_loss=loss, best=copy.deepcopy(model.state_dict()))


def _save(model: nn.Module, recipe: Recipe, state: dict[str, Any], checkpoint: Path) -> None:
    checkpoint.parent.mkdir(parents=True, exist_ok=True)
    unfinished = checkpoint.with_suffix(".part")
    weights = {"model": model.state_dict(), "optimizer": recipe.optimizer.state_dict()}
    torch.save(state | weights, unfinished)
    unfinished.replace(checkpoint)


def _resume(model: nn.Module, recipe: Recipe, checkpoint: Path, seed: int) -> dict[str, Any]:
    state: dict[str, Any] = torch.load(checkpoint, map_location="cpu", weights_only=True)
    if state["seed"] != seed:
        raise InputError(f"{checkpoint} was trained with seed {state['seed']}, not {seed}")
    try:
        model.load_state_dict(state.pop("model"))
    except RuntimeError as error:
        raise InputError(f"{checkpoint} holds another network: choose a new folder") from error
    recipe.optimizer.load_state_dict(state.pop("optimizer"))
    return state
