"""The streaming-size W-Net, with the stems and heads that fit it to the monitor."""

from itertools import pairwise
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from fecgmon.wnet.features import WINDOW
from fecgmon_models.streaming.layers import (
    Block,
    Convolution,
    Dense,
    Down,
    Up,
    as_rows,
    as_steps,
    each_row,
    gated_sum,
    joined,
    less,
    newest,
)

#: The W-Net proper runs at an eighth of the rate: wide layers at the full rate cost the most.
STRIDE = 8
STEM_WIDTH = 32
MATERNAL_WIDTH = 16
#: Of each level, top first. Those below the top look only at the past, so that they work at a
#: window's newest end as they do in its middle.
WIDTHS = (48, 64, 64, 64, 64)
_KERNELS = ((5,), (3,), (5,), (5, 3), (5,))
_DECODER_KERNEL = 3
#: Each waveform is a mix of this many fixed filters' outputs, with gains that follow time.
BANDS = 3
BAND_TAPS = 17
#: The fetal energy outside the QRS, as a share of that in it. The best on simulated subjects.
SMALL_WAVES = 0.1
#: Most samples hold no beat.
_FIRST_LOGIT = -3.5


class Answer(NamedTuple):
    """Logits are (batch, samples), and gains (batch, BANDS, samples)."""

    #: Of an R peak of the fetus that the guide follows; with no guide, of the clearer one.
    beats: Tensor
    #: Of an R peak of another fetus.
    twin_beats: Tensor
    #: Of any fetal R peak, from the 0.1 s to each side alone.
    local_beats: Tensor
    fetal_gains: Tensor
    leftover_gains: Tensor


def _head(inputs: int, rows: int, first: float) -> Dense:
    head = Dense(inputs, rows * STRIDE)
    nn.init.zeros_(head.weight)
    nn.init.constant_(head.bias, first)
    return head


class StreamingWNet(nn.Module):
    """Reads the features of `fecgmon.wnet.features`, and answers for the newest samples.

    One stem reads every source, and a gate weighs each by the whole window, so their order does not
    matter. The waveforms are linear in the residual, so they have the input's units and polarity
    whatever the number of leads.
    """

    def __init__(self, samples: int) -> None:
        super().__init__()
        self.samples = samples
        top, maternal_widths = WIDTHS[0], (MATERNAL_WIDTH, *WIDTHS[1:])
        self.source_stem = nn.Sequential(
            Convolution(2, 16, 16, 4), nn.ReLU(), Convolution(16, STEM_WIDTH, 6, 2), nn.ReLU()
        )
        self.guide_stem = Convolution(1, STEM_WIDTH, 16, STRIDE)
        self.maternal_stem = Convolution(2, MATERNAL_WIDTH, 32, STRIDE)
        self.gate = nn.Sequential(
            Dense(STEM_WIDTH, 2 * STEM_WIDTH),
            nn.ReLU(),
            Dense(2 * STEM_WIDTH, STEM_WIDTH),
            nn.Sigmoid(),
        )
        self.merge = Dense(2 * STEM_WIDTH + MATERNAL_WIDTH, top)
        self.encoder = nn.ModuleList(
            nn.Sequential(*(Block(width, kernel, causal=level > 0) for kernel in _KERNELS[level]))
            for level, width in enumerate(WIDTHS)
        )
        self.down = nn.ModuleList(Down(*pair) for pair in pairwise(WIDTHS))
        self.maternal_down = nn.ModuleList(Down(*pair) for pair in pairwise(maternal_widths))
        self.up = nn.ModuleList(Up(below, above) for above, below in pairwise(WIDTHS))
        self.maternal_up = nn.ModuleList(Up(b, a) for a, b in pairwise(maternal_widths))
        self.decoder = nn.ModuleList(
            Block(width, _DECODER_KERNEL, causal=level > 0)
            for level, width in enumerate(WIDTHS[:-1])
        )
        self.last = Block(top, _DECODER_KERNEL, causal=False)
        self.local = Block(top, 1, causal=False)
        self.beats_head = _head(top, 2, _FIRST_LOGIT)
        self.local_head = _head(top, 1, _FIRST_LOGIT)
        self.fetal_head = _head(top, BANDS, 0.0)
        self.leftover_head = _head(MATERNAL_WIDTH + top, BANDS, 0.0)
        self.bands = nn.Conv1d(1, BANDS, BAND_TAPS, bias=False)
        with torch.no_grad():
            self.bands.weight.mul_(0.3)[0, 0, BAND_TAPS // 2] += 1.0

    def forward(
        self, sources: Tensor, guide: Tensor, envelopes: Tensor, mixture: Tensor, residual: Tensor
    ) -> tuple[Tensor, ...]:
        """The fetal and maternal waveforms, and the probabilities of `Answer`'s three logits."""
        answer = self.answer(sources, guide, envelopes)
        fetal, leftover = self.split(residual, answer)
        rest = residual[..., -self.samples :] - leftover
        maternal = mixture[..., -self.samples :] - rest
        return _with_small_waves(fetal, rest - fetal), maternal, *map(torch.sigmoid, answer[:3])

    def answer(self, sources: Tensor, guide: Tensor, envelopes: Tensor) -> Answer:
        pooled = gated_sum(sources, self.source_stem, self.gate)
        guided = torch.relu(self.guide_stem(as_steps(guide)))
        maternal = [torch.relu(self.maternal_stem(as_steps(envelopes)))]
        fetal = [self.encoder[0](self.merge(joined(pooled, guided, maternal[0])))]
        for level in range(len(self.down)):
            maternal.append(torch.relu(self.maternal_down[level](maternal[-1])))
            linked = torch.tanh(less(self.down[level](fetal[-1]), maternal[-1]))
            fetal.append(self.encoder[level + 1](linked))

        top, leftover = fetal[-1], maternal[-1]
        for level, count in reversed(list(enumerate(self._spans()))):
            up, maternal_up = self.up[level], self.maternal_up[level]
            assert isinstance(up, Up) and isinstance(maternal_up, Up)
            top = self.decoder[level](up.join(top, fetal[level], count))
            leftover = torch.relu(maternal_up.join(leftover, maternal[level], count))
        steps = self.samples // STRIDE
        top, leftover = newest(self.last(top), steps), newest(leftover, steps)
        beats, twin_beats = each_row(self.beats_head, top, 2, self.samples)
        return Answer(
            beats,
            twin_beats,
            as_rows(self.local_head(self.local(newest(fetal[0], steps))), 1, self.samples),
            as_rows(self.fetal_head(top), BANDS, self.samples),
            as_rows(self.leftover_head(joined(leftover, top)), BANDS, self.samples),
        )

    def split(self, residual: Tensor, answer: Answer) -> tuple[Tensor, Tensor]:
        """The fetal part of each lead's residual, and the maternal leftover in it."""
        span = self.samples + BAND_TAPS // 2
        lines = functional.pad(residual[..., -span:].reshape(-1, 1, span), (0, BAND_TAPS // 2))
        bands = self.bands(lines).reshape(residual.shape[0], -1, BANDS, self.samples)
        fetal_gains, leftover_gains = answer.fetal_gains[:, None], answer.leftover_gains[:, None]
        return (bands * fetal_gains).sum(2), (bands * leftover_gains).sum(2)

    def _spans(self) -> list[int]:
        """The steps of each decoder level that the answer depends on."""
        spans, needed = [], self.samples // STRIDE
        for level in range(len(self.decoder)):
            needed = (needed + _DECODER_KERNEL) // 2
            spans.append(min(2 * needed, WINDOW // STRIDE >> level))
        return spans


def _with_small_waves(fetal: Tensor, unclaimed: Tensor) -> Tensor:
    """The gains follow the QRS and shut out P and T. A Wiener gain for each lead lets them back."""
    expected = SMALL_WAVES * (fetal * fetal).sum(-1, keepdim=True)
    noise = (unclaimed * unclaimed).sum(-1, keepdim=True)
    return fetal + unclaimed * (expected / (expected + noise + 1e-30))
