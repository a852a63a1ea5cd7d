"""Blind source separation of a whole recording."""

from dataclasses import dataclass

import numpy as np

from fecgmon.errors import InputError
from fecgmon.preprocessing.holes import bridged
from fecgmon.preprocessing.resampler import resample
from fecgmon.preprocessing.spectral import band_pass
from fecgmon.signals import Samples, check_rate
from fecgmon.source_separation.algorithms import Method, unmixing
from fecgmon.source_separation.roles import Role, name_sources

DEFAULT_COMPONENTS = 5
#: Five beats of a resting adult.
MIN_SECONDS = 4
FILTER_BAND_HZ = (3.0, 45.0)


@dataclass(frozen=True)
class Separation:
    """The sources come in order of their size in the leads, with their largest peaks upwards."""

    #: (samples, sources) at the input's rate, with variance 1; NaN where every lead was missing.
    sources: Samples
    roles: list[Role]


def separate(
    samples: Samples,
    fs: float,
    method: Method,
    components: int | None = None,
    *,
    filtered: bool = False,
) -> Separation:
    """Unmixes (samples, leads). Flat, missing or repeated leads leave fewer sources."""
    _check(samples, fs, components)
    leads = bridged(samples.T)
    leads -= leads[:, :1].copy()  # A flat lead becomes exact zeros.
    if filtered:
        leads = band_pass(leads, fs, *FILTER_BAND_HZ)
    centred = leads.T - leads.mean(axis=1)
    sources = centred @ unmixing(centred, method, components or DEFAULT_COMPONENTS)
    if not sources.shape[1]:
        raise InputError("every lead is flat or missing: there is nothing to separate")
    sizes = np.linalg.norm(centred.T @ sources / len(sources), axis=0)
    order = np.argsort(-sizes)
    sources = (sources * np.where(np.mean(sources**3, axis=0) < 0, -1, 1))[:, order]
    roles = name_sources(resample(sources, fs).T, sizes[order])
    sources[~np.isfinite(samples).any(axis=1)] = np.nan
    return Separation(sources, roles)


def _check(samples: Samples, fs: float, components: int | None) -> None:
    count, leads = samples.shape
    if leads < 2:
        raise InputError("separation needs two or more leads, and there is one")
    if components is not None and not 1 <= components <= leads:
        raise InputError(f"{leads} leads give 1 to {leads} components, not {components}")
    check_rate(fs)
    if count < MIN_SECONDS * fs:
        raise InputError(f"separation needs {MIN_SECONDS} s or more, not {count / fs:g} s")
