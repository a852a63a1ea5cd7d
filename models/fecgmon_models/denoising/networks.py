"""The LSTM regressors. Each takes and gives (batch, samples)."""

import torch
from torch import Tensor, nn

from fecgmon_models.denoising.sources import EPOCH

_UNITS = 100
_FRAME = 64
_LONG_FRAME = 128
_LONG_UNITS = 64
#: Of the long frame's bins, which are 2 Hz apart.
_EYE_BINS = 20
#: EEG's RMS is about this many of its mean steps from one sample to the next.
_STEPS_PER_RMS = 4.0
#: The weight of the plain error, which alone sees an epoch's level.
_LEVEL_WEIGHT = 0.2


def standardise(rows: Tensor) -> Tensor:
    centred = rows - rows.mean(dim=1, keepdim=True)
    return centred / centred.square().mean(dim=1, keepdim=True).sqrt().clamp(min=1e-12)


class Stft(nn.Module):
    """A one-sided STFT as a matrix, real parts before imaginary, so that it exports to ONNX."""

    analysis: Tensor
    synthesis: Tensor
    coverage: Tensor

    def __init__(self, window: Tensor, hop: int) -> None:
        super().__init__()
        self.hop = hop
        size = len(window)
        transform = torch.fft.rfft(torch.eye(size, dtype=torch.float64), norm="ortho")
        basis = torch.cat([transform.real, transform.imag], dim=1)
        self.features = basis.shape[1]
        for name, rows in (
            ("analysis", basis.T * window),
            ("synthesis", torch.linalg.pinv(basis) * window),
            ("coverage", window[None] ** 2),
        ):
            self.register_buffer(name, rows[:, None].float(), persistent=False)

    def forward(self, rows: Tensor) -> Tensor:
        """(batch, frames, features)."""
        return nn.functional.conv1d(rows[:, None], self.analysis, stride=self.hop).transpose(1, 2)

    def inverse(self, frames: Tensor) -> Tensor:
        """The least-squares inverse, by weighted overlap and add."""
        frames = frames.transpose(1, 2)
        added = nn.functional.conv_transpose1d(frames, self.synthesis, stride=self.hop)
        ones = torch.ones_like(frames[:1, :1])
        return (added / nn.functional.conv_transpose1d(ones, self.coverage, stride=self.hop))[:, 0]


class PublishedDenoiser(nn.Module):
    """One LSTM, dropout and a linear layer, on samples or an STFT. The output is standardised."""

    def __init__(self, *, stft: bool) -> None:
        super().__init__()
        self.stft = Stft(torch.ones(_FRAME), hop=1) if stft else None
        features = self.stft.features if self.stft else 1
        self.lstm = nn.LSTM(features, _UNITS, batch_first=True)
        self.head = nn.Sequential(nn.Dropout(0.2), nn.Linear(_UNITS, features))

    def forward(self, noisy: Tensor) -> Tensor:
        frames = self._estimate(noisy)
        return standardise(self.stft.inverse(frames) if self.stft else frames[..., 0])

    def loss(self, noisy: Tensor, clean: Tensor) -> Tensor:
        return nn.functional.mse_loss(self._estimate(noisy).float(), self._frames(clean).float())

    def _frames(self, rows: Tensor) -> Tensor:
        rows = standardise(rows)
        return self.stft(rows) if self.stft else rows[..., None]

    def _estimate(self, noisy: Tensor) -> Tensor:
        frames: Tensor = self.head(self.lstm(self._frames(noisy))[0])
        return frames


class ShippedDenoiser(nn.Module):
    """The STFT design made fit for use: its output is in the input's units.

    The LSTM reads both ways at a hop of 8. For each coefficient it gives a gain and an offset, so
    what is already clean can pass untouched.
    """

    def __init__(
        self,
    ) -> None:
        super().__init__()
        self.stft = Stft(torch.hamming_window(_FRAME), hop=8)
        features = self.stft.features
        self.lstm = nn.LSTM(features * 3 // 2, _UNITS, batch_first=True, bidirectional=True)
        self.head = nn.Linear(2 * _UNITS, 2 * features)

    def forward(self, noisy: Tensor) -> Tensor:
        centred = noisy - noisy.mean(dim=1, keepdim=True)
        scale = centred.square().mean(dim=1, keepdim=True).sqrt()
        frames = self.stft(standardise(noisy)).float()
        real, imaginary = frames.chunk(2, dim=2)
        # A large artefact leaves the signal tiny. Its log spectrum still shows how large it is.
        levels = 0.25 * torch.log(real**2 + imaginary**2 + 1e-4) + 1
        compressed = frames / (0.25 + frames.abs()).sqrt()
        states = self.lstm(torch.cat([compressed, levels], dim=2))[0]
        gain, offset = self.head(states).float().chunk(2, dim=2)
        return self.stft.inverse(torch.sigmoid(gain + 1) * frames + offset).float() * scale

    def loss(self, noisy: Tensor, clean: Tensor) -> Tensor:
        """The mean RMS error: unlike the MSE it gives the cleaner pairs a say."""
        errors: Tensor = self(noisy) - clean
        return errors.square().mean(dim=1).sqrt().mean()


class LongEegDenoiser(nn.Module):
    """The shipped design with a deeper LSTM, for a window of several epochs of EEG.

    The input is scaled by its fast content, which the eyes hardly touch, so the EEG has about
    the same size however large a blink is. Only the coefficients that eyes can reach are changed.
    """

    def __init__(self) -> None:
        super().__init__()
        self.stft = Stft(torch.hamming_window(_LONG_FRAME), hop=_LONG_FRAME // 8)
        self.embed = nn.Sequential(nn.Linear(3 * _EYE_BINS, _LONG_UNITS), nn.GELU())
        self.lstm = nn.LSTM(
            _LONG_UNITS, _LONG_UNITS, num_layers=2, batch_first=True, bidirectional=True
        )
        self.head = nn.Sequential(
            nn.Linear(3 * _LONG_UNITS, 2 * _LONG_UNITS),
            nn.GELU(),
            nn.Linear(2 * _LONG_UNITS, 4 * _EYE_BINS),
        )

    def forward(self, noisy: Tensor) -> Tensor:
        # Millivolts of blink over microvolts of EEG need more digits than bfloat16 has.
        with torch.autocast(noisy.device.type, enabled=False):
            centred = noisy - noisy.mean(dim=1, keepdim=True)
            steps = centred[:, 1:] - centred[:, :-1]
            scale = _STEPS_PER_RMS * steps.abs().mean(dim=1, keepdim=True)
            frames = self.stft(centred / scale.clamp(min=1e-12))
        real, imaginary = frames.chunk(2, dim=2)
        low = torch.cat([real[..., :_EYE_BINS], imaginary[..., :_EYE_BINS]], dim=2)
        levels = 0.25 * torch.log(torch.add(*low.square().chunk(2, dim=2)) + 1e-3)
        embedded = self.embed(torch.cat([low / (1 + low.abs()).sqrt(), levels], dim=2))
        states = torch.cat([embedded, self.lstm(embedded)[0]], dim=2)
        gain, offset = self.head(states).float().chunk(2, dim=2)
        kept = (torch.sigmoid(2 * gain) * low + offset).chunk(2, dim=2)
        parts = [kept[0], real[..., _EYE_BINS:], kept[1], imaginary[..., _EYE_BINS:]]
        with torch.autocast(noisy.device.type, enabled=False):
            return self.stft.inverse(torch.cat(parts, dim=2)) * scale

    def loss(self, noisy: Tensor, clean: Tensor) -> Tensor:
        """The mean RMS error of the epochs, each less its mean."""
        errors: Tensor = self(noisy) - clean
        return errors.reshape(-1, EPOCH).std(dim=1).mean() + _LEVEL_WEIGHT * errors.abs().mean()
