"""Times, figures and alarms in words, for the dashboard and the report."""

from fecgmon.events import Episode

_ALARM_TITLES = {
    "fetal_signal_loss": "Fetal signal lost",
    "overloaded": "Monitor overloaded",
}


def clock(seconds: float) -> str:
    """04:07, or 1:04:07 after an hour."""
    minutes, second = divmod(max(int(seconds), 0), 60)
    hour, minute = divmod(minutes, 60)
    return f"{hour}:{minute:02}:{second:02}" if hour else f"{minute:02}:{second:02}"


def figure(value: float | None, spec: str = ".0f") -> str:
    return "--" if value is None else format(value, spec)


def alarm_title(name: str) -> str:
    return _ALARM_TITLES.get(name, name.replace("_", " ").capitalize())


def episode_size(episode: Episode) -> str:
    sign = "+" if episode.kind == "acceleration" else "-"
    return f"{sign}{episode.depth_bpm:.0f} bpm for {episode.seconds:.0f} s"
