import asyncio

import pytest
import zmq
from rich.cells import cell_len

from fecgmon.events import End, Rate
from fecgmon.wire.access import Access
from fecgmon.wire.codec import encode_event
from fecgmon_tools.dashboard.app import Dashboard
from fecgmon_tools.dashboard.feed import SocketFeed
from support.scenes import alarm, contractions, messages_of, no_activity, shape, status
from support.screens import Driver, dashboard, in_event_loop
from support.traces import steps

DASHES = "▄▄▄ ▄▄▄ ▄▄▄"


def digits(screen):
    """The middle rows of both rates, on a screen of 80 by 24."""
    return [screen.lines[row][:27].strip() for row in (4, 9)]


@in_event_loop
async def test_rates_turn_to_dashes_when_the_monitor_stops_even_behind_the_help():
    async with dashboard((80, 24)) as screen:
        assert "Waiting for a monitor at tcp://" in screen.text
        await screen.send(*messages_of(steps(10, 140)))
        await screen.press("question_mark")
        assert DASHES not in digits(screen)
        await screen.send(after_s=2.5)
        assert digits(screen) == [DASHES, DASHES]
        assert "No word from the monitor" in screen.lines[1]
        assert "latency" not in screen.text
        await screen.press("escape")
        assert "NOT LIVE" in screen.text


@in_event_loop
async def test_freezing_holds_the_plots_but_never_the_numbers():
    first = messages_of(steps(20, 140))
    later = messages_of(steps(40, 140, (22, 40, 123)))
    later = [m for m in later if getattr(m, "t", getattr(m, "start", 0) / 250) >= 20]
    async with dashboard((80, 24)) as screen:
        await screen.send(*first)
        await screen.press("space")
        plots, numbers = [line[27:] for line in screen.lines[2:]], digits(screen)
        await screen.send(*later, after_s=1)
        assert "FROZEN at 00:20" in screen.text
        assert [line[27:] for line in screen.lines[2:]] == plots
        assert digits(screen) != numbers
        await screen.press("space")
        assert "FROZEN" not in screen.text
        assert screen.app.session.view.end_s == 40


@in_event_loop
async def test_late_input_is_never_shown_as_current():
    async with dashboard((80, 24)) as screen:
        await screen.send(*messages_of(steps(40, 140)), shape(39))
        assert "QT 248" in screen.text and "NOT LIVE" not in screen.text
        await screen.send(alarm("input_stale", 39, "31 s behind the source"))
        await screen.press("a")
        assert "NOT LIVE: the input fell 31 s behind the source" in screen.lines[1]
        assert digits(screen) == [DASHES, DASHES] and "QT --" in screen.text
        assert "NOT LIVE" in screen.lines[2]


@pytest.mark.parametrize("sign", [status(run="b"), End(stream="bed1", t=10, at=10)])
@in_event_loop
async def test_another_source_is_announced_until_it_is_acknowledged(sign):
    async with dashboard((80, 24)) as screen:
        await screen.send(*messages_of(steps(10, 140)), status("bed2"))
        await screen.send(sign, Rate(stream="bed1", t=90, at=90, fetal=120, maternal=70, quality=1))
        assert "New source or restart: bed1" in screen.lines[1]
        await screen.press("enter")
        assert "New source or restart" in screen.lines[1]
        await screen.press("a")
        assert "No alarms" in screen.lines[1]


@in_event_loop
async def test_an_alarm_that_casts_doubt_on_a_rate_says_so_beside_it():
    doubts = {"source_conflict": "SOURCE?", "clock_mismatch": "CLOCK?", "too_regular": "MACHINE?"}
    doubts |= {"coincidence": "MOTHER?", "twins_coincide": "SAME?"}
    doubts |= {"twin_identity_lost": "SWAPPED?"}
    async with dashboard((80, 24)) as screen:
        await screen.send(*messages_of(steps(5, 140), twin=steps(5, 150)))
        for name, word in doubts.items():
            await screen.send(status(alarms=(name,)))
            first, second, maternal = (word in screen.lines[row][:27] for row in (2, 7, 12))
            assert first and second and maternal == (word in ("SOURCE?", "CLOCK?"))


@in_event_loop
async def test_a_rate_off_the_scale_is_arrows_and_no_line():
    async with dashboard((80, 24)) as screen:
        await screen.send(*messages_of(steps(110, 270), maternal=35.0))
        top, bottom = (screen.lines[row][32:74] for row in (3, 8))
        assert (set(top), set(bottom)) == ({"↑"}, {"↓"})


@in_event_loop
async def test_unknown_activity_is_words_and_a_gap_never_a_line():
    def dots(screen):
        lanes = [line[32:78] for line in screen.lines[10:13]]
        return [x for x in range(46) if any("⠁" <= lane[x] <= "⣿" for lane in lanes)]

    async with dashboard((80, 24)) as screen:
        await screen.send(*messages_of(steps(120, 140)), *no_activity(100))
        assert "not available" in screen.text and not dots(screen)
        await screen.send(*contractions(120)[60:])
        # From 60 s to 100 s of the two minutes shown.
        assert "not available" not in screen.text and dots(screen) == list(range(23, 39))


@in_event_loop
async def test_keys_zoom_scroll_and_change_lead():
    async with dashboard() as screen:
        await screen.send(*messages_of(steps(30, 140)))
        await screen.press("plus", "right_square_bracket", "l")
        assert "lead 2  2 s" in screen.text and "Trend  5 min" in screen.text
        await screen.press("left", "left", "l")
        assert "FROZEN at 00:28" in screen.text and "lead 1" in screen.text
        await screen.press("pageup")
        assert "FROZEN at 00:02" in screen.text
        await screen.press("pagedown")
        assert "FROZEN" not in screen.text


@in_event_loop
async def test_an_alarm_is_learnt_late_acknowledged_and_rings_again_when_it_returns():
    async with dashboard() as screen:
        rings = []
        screen.app.bell = lambda: rings.append(1)
        await screen.send(status(alarms=("lead_off",)))
        assert "ALARM" in screen.lines[1] and "Lead off" in screen.lines[1]
        await screen.press("a", "b")
        assert "ALARM" not in screen.lines[1] and "Acknowledged" in screen.lines[1]
        await screen.send(status())
        assert "Lead off" not in screen.lines[1] and not rings
        await screen.send(status(alarms=("lead_off",)))
        assert "ALARM" in screen.lines[1] and rings == [1]


@in_event_loop
async def test_the_overview_puts_alarms_first_and_opens_by_key_or_click():
    async with dashboard() as screen:
        await screen.send(status("bed10"), status("bed2"), status("bed9", alarms=("coincidence",)))
        tiles = "\n".join(screen.lines[2:])
        assert tiles.index("bed9") < tiles.index("bed2") < tiles.index("bed10")
        await screen.press("right", "enter")
        assert "bed2" in screen.lines[0] and "1 more in alarm" in screen.lines[1]
        await screen.press("n")
        assert "bed9" in screen.lines[0]
        await screen.press("escape")
        row = next(row for row, line in enumerate(screen.lines) if "bed10" in line)
        await screen.pilot.click(offset=(screen.lines[row].index("bed10"), row + 1))
        await screen.send()
        assert "bed10" in screen.lines[0]


@in_event_loop
async def test_names_are_never_markup_or_escape_codes():
    names = {"[b]x[/]": "[b]x[/]", "\x1b[2J\u202e": r"\x1b[2J\u202e", "床1": "床1", "क्ष": "क्ष"}
    async with dashboard() as screen:
        await screen.send(*(status(name, alarms=("[/red]",)) for name in [*names, "床" * 99]))
        assert all(shown in screen.text for shown in names.values())
        for keys in (["enter"], ["e"], ["escape", "n", "e"], ["escape", "o"]):
            await screen.press(*keys)
            assert "[/red]" in screen.text and "\x1b" not in screen.text
            assert {cell_len(line) for line in screen.lines} == {120}


@in_event_loop
async def test_any_size_can_be_drawn():
    async with dashboard() as screen:
        twins = messages_of(steps(30, 140), twin=steps(30, 250))
        shapes = shape(29, fetus=1), shape(29, fetus=2, leads=(None, (), (1.0,), (0.0, 1.0)) * 8)
        await screen.send(*twins, *shapes, *contractions(30), status("bed2", leads=("off",) * 32))
        for size in [(1, 1), (29, 6), (36, 13), (251, 36)]:
            await screen.pilot.resize_terminal(*size)
            for key in "ossso":
                await screen.press(key)
                assert [cell_len(line) for line in screen.lines] == [size[0]] * size[1]


@pytest.mark.parametrize("no_colour", [False, True])
@in_event_loop
async def test_an_alarm_stands_out_in_either_theme_and_without_colour(monkeypatch, no_colour):
    monkeypatch.delenv("NO_COLOR", raising=False)
    if no_colour:
        monkeypatch.setenv("NO_COLOR", "1")
    async with dashboard((80, 24)) as screen:
        await screen.send(status(alarms=("lead_off",)))
        papers = []
        for _ in ("light", "dark"):
            await screen.press("t")
            banner = next(iter(screen.app.screen._compositor.render_strips()[1])).style
            assert banner.reverse
            assert (len(set(banner.color.triplet)) == 1) == no_colour
            papers.append(banner.bgcolor.triplet.red)
        assert papers[0] > 200 > 50 > papers[1]


@in_event_loop
async def test_it_finds_a_monitor_and_finds_it_again():
    async def publish_until_shown(monitor, bpm):
        for tick in range(2000):
            rate = Rate(stream="bed1", t=tick / 4, at=tick / 4, fetal=bpm, maternal=80, quality=1)
            monitor.send_multipart(encode_event(rate, tick))
            await asyncio.sleep(0.05)
            if app.session.stream.bpm("fetal") == bpm:
                return
        pytest.fail(screen.text)

    with zmq.Context() as first, zmq.Context() as second:
        monitor = first.socket(zmq.PUB)
        endpoint = f"tcp://127.0.0.1:{monitor.bind_to_random_port('tcp://127.0.0.1')}"
        feed = SocketFeed([endpoint], Access())
        app = Dashboard(feed)
        async with app.run_test(size=(80, 24)) as pilot:
            screen = Driver(app, pilot, feed)
            await publish_until_shown(monitor, 140)
            first.destroy(linger=0)
            with second.socket(zmq.PUB) as monitor:
                monitor.linger = 0
                monitor.bind(endpoint)
                await publish_until_shown(monitor, 150)
            await pilot.press("q")
        feed.close()
    assert app.return_code == 0


def test_without_a_terminal_it_points_to_subscribe(cli):
    result = cli("dashboard")
    assert result.returncode == 2 and "subscribe" in result.stderr
