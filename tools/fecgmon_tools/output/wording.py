"""Times, figures and alarms in words, for the dashboard and the report."""

from fecgmon.events import Contraction, Episode, Twin

_ALARM_TITLES = {
    "fetal_signal_loss": "Fetal signal lost",
    "overloaded": "Monitor overloaded",
    "worker_failed": "Analysis restarted",
    "coincidence": "Fetal rate may be maternal",
    "too_regular": "Fetal beats machine-like",
    "source_conflict": "Two sources, one name",
    "clock_mismatch": "Sampling rate wrong",
    "input_stale": "Input is late",
    "tachysystole": "Too many contractions",
    "twins_coincide": "Twins may be one heart",
    "twin_identity_lost": "Twins may be swapped",
}


def clock(seconds: float) -> str:
    """04:07, or 1:04:07 after an hour."""
    minutes, second = divmod(max(int(seconds), 0), 60)
    hour, minute = divmod(minutes, 60)
    return f"{hour}:{minute:02}:{second:02}" if hour else f"{minute:02}:{second:02}"


def figure(value: float | None, spec: str = ".0f") -> str:
    return "--" if value is None else format(value, spec)


def of_twin(title: str, fetus: Twin | None) -> str:
    """Makes "Twin 2 rate low" of "Fetal rate low". With no twin, the title stays as it is."""
    return f"Twin {fetus} {title.lower().removeprefix('fetal ')}" if fetus else title


def alarm_title(name: str, fetus: Twin | None = None) -> str:
    return of_twin(_ALARM_TITLES.get(name, name.replace("_", " ").capitalize()), fetus)


def episode_title(episode: Episode) -> str:
    return of_twin(f"{episode.timing or ''} {episode.kind}".strip().capitalize(), episode.fetus)


def episode_size(episode: Episode) -> str:
    sign = "+" if episode.kind == "acceleration" else "-"
    return f"{sign}{episode.depth_bpm:.0f} bpm for {episode.seconds:.0f} s"


def contraction_size(contraction: Contraction) -> str:
    return f"{contraction.seconds:.0f} s, up to {contraction.activity:.0f}"
