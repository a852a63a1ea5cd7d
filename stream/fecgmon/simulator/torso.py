"""What electrodes on a cylinder of diameter and height 1 pick up from a dipole inside it.

x points to the front, y to the mother's left and z to her head.
"""

import numpy as np

from fecgmon.signals import Floats

ABDOMINAL_CHANNELS = 32
#: The abdominal electrodes, then two on the chest.
CHANNELS = 34
#: Sources move slowly, so their lead fields are worked out at this rate and interpolated.
MOTION_HZ = 5
_RADIUS = 0.5


def position(angle: float, radius: float, height: float) -> Floats:
    """The point at `angle` radians to the left of the navel."""
    return np.array([radius * np.cos(angle), radius * np.sin(angle), height])


#: Four rows of eight, top row first, across the front of the abdomen.
_ELECTRODES = np.array(
    [
        *(
            position(angle, _RADIUS, height)
            for height in (-0.1, -0.2, -0.3, -0.4)
            for angle in np.linspace(-1, 1, 8)
        ),
        position(-0.5, _RADIUS, 0.4),
        position(0.9, _RADIUS, 0.3),
    ]
)
#: Every channel is measured against this electrode on the back.
_REFERENCE = position(np.pi, _RADIUS, -0.3)


def lead_field(places: Floats, channels: list[int]) -> Floats:
    """(places, 3, channels): each channel's voltage for a unit dipole along each axis."""
    offsets = np.vstack([_ELECTRODES[channels], _REFERENCE]).T - places[:, :, None]
    potentials: Floats = offsets / (offsets**2).sum(axis=1, keepdims=True) ** 1.5
    return potentials[:, :, :-1] - potentials[:, :, -1:]


def abdominal_power(moment: Floats, place: Floats) -> float:
    """The mean square over all abdominal channels of a (samples, 3) dipole that lies still."""
    (field,) = lead_field(place[None], list(range(ABDOMINAL_CHANNELS)))
    return float(np.sum(field * (moment.T @ moment @ field))) / (len(moment) * ABDOMINAL_CHANNELS)


def rotations(angles: Floats) -> Floats:
    """(steps, 3, 3) matrices that turn about each (steps, 3) vector by its length in radians."""
    size = np.linalg.norm(angles, axis=1)[:, None, None]
    cross = np.cross(np.eye(3), angles[:, None, :])
    # Rodrigues' formula, in sincs so that it holds at zero.
    first, second = np.sinc(size / np.pi), np.sinc(size / (2 * np.pi)) ** 2 / 2
    return np.asarray(np.eye(3) + first * cross + second * cross @ cross)


def project(moment: Floats, fields: Floats, fs: float) -> Floats:
    """The (samples, channels) voltages of a dipole whose `fields` are given at MOTION_HZ."""
    steps = np.arange(len(moment)) * (MOTION_HZ / fs)
    before = steps.astype(int)
    ends = np.concatenate([fields[:-1], np.diff(fields, axis=0)], axis=1)
    weights = np.hstack([moment, moment * (steps - before)[:, None]])
    return np.asarray(np.einsum("sa,sac->sc", weights, ends.take(before, axis=0)))
