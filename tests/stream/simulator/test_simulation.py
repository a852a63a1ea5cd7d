import numpy as np
import pytest

from fecgmon.errors import InputError
from fecgmon.simulator import CASES, demo_scene, simulate
from fecgmon.simulator.demo import CONTRACTION_S, LOOSE_LEAD, PERIOD_S
from fecgmon.simulator.heart import dipole, random_shape
from fecgmon.simulator.torso import rotations


def power_db(signal):
    return 10 * np.log10(np.mean(signal**2))


def mean_bpm(beats, start, end):
    return 60 / np.diff(beats[(beats > start) & (beats < end)]).mean()


@pytest.mark.parametrize("case", CASES)
def test_the_mixture_is_the_sum_of_the_cases_sources(case):
    made = simulate(5, case=case, leads=(1, 19, 34))
    extra = {"none": set(), "c3": {"noise3"}, "c5": {"fecg2"}}.get(case, set())
    noises = set() if case == "none" else {"noise1", "noise2"}
    assert set(made.sources) == {"mecg", "fecg1"} | noises | extra
    assert made.mixture.shape == (1250, 3)
    twin = made.sources.get("fecg2", 0)
    np.testing.assert_allclose(
        made.mixture, made.maternal + made.fetal + made.noise + twin, atol=1e-9
    )


def test_the_seed_fixes_everything_and_the_subject_the_shapes():
    def beat_shape(made):
        return made.maternal[round(made.maternal_beats[2] * made.fs)]

    first = simulate(5, seed=1, subject=4)
    assert np.array_equal(first.mixture, simulate(5, seed=1, subject=4).mixture)
    again, other = simulate(5, seed=2, subject=4), simulate(5, seed=1, subject=5)
    assert not np.array_equal(first.maternal_beats, again.maternal_beats)
    assert np.corrcoef(beat_shape(first), beat_shape(again))[0, 1] > 0.95
    assert np.corrcoef(beat_shape(first), beat_shape(other))[0, 1] < 0.95


def test_a_lead_is_the_same_whichever_others_are_asked_for():
    alone, among = simulate(5, leads=[19]), simulate(5, leads=[3, 19])
    np.testing.assert_allclose(alone.mixture[:, 0], among.mixture[:, 1], atol=1e-9)


@pytest.mark.parametrize(("case", "snr_db", "fetal_db"), [("c0", 0, -9), ("c3", 12, -20)])
def test_levels_hold_over_the_abdominal_channels(case, snr_db, fetal_db):
    made = simulate(
        30, case=case, snr_db=snr_db, fetal_db=fetal_db, leads=range(1, 33), uterine_uv=0
    )
    assert power_db(made.maternal) - power_db(made.noise) == pytest.approx(snr_db, abs=0.7)
    assert power_db(made.fetal) - power_db(made.maternal) == pytest.approx(fetal_db, abs=0.3)


@pytest.mark.parametrize("bpm", [40, 140, 240])
@pytest.mark.parametrize("seed", range(3))
def test_beats_come_at_the_rate_and_mark_the_r_peaks(bpm, seed):
    made = simulate(20, fs=1000, seed=seed, fetal_bpm=bpm)
    assert mean_bpm(made.fetal_beats, 0, 20) == pytest.approx(bpm, rel=0.05)
    assert np.diff(made.fetal_beats).std() > 0.001 * 60 / bpm
    size = np.linalg.norm(made.fetal, axis=1)
    for beat in np.rint(made.fetal_beats[1:-1] * 1000).astype(int):
        assert abs(size[beat - 100 : beat + 100].argmax() - 100) <= 15


@pytest.mark.parametrize(("heart", "low", "high"), [("maternal", 65, 115), ("fetal", 28, 65)])
@pytest.mark.parametrize("interval_s", [0.4, 1.5])
def test_the_qrs_keeps_its_width_in_ms_at_any_rate(heart, low, high, interval_s):
    for seed in range(20):
        shape = random_shape(np.random.default_rng(seed), heart)
        shape.vectors[shape.exponents > 0] = 0
        moment = dipole(0.15 + interval_s * np.arange(3), shape, 300, 1000)
        above = np.flatnonzero(np.linalg.norm(moment, axis=1) > 0.02)
        assert low <= np.ptp(above) <= high


def test_a_rate_may_follow_time_and_stop():
    made = simulate(30, fetal_bpm=lambda t: np.select([t < 10, t < 20], [150, 90], 0))
    assert mean_bpm(made.fetal_beats, 0, 10) == pytest.approx(150, rel=0.05)
    assert mean_bpm(made.fetal_beats, 10, 20) == pytest.approx(90, rel=0.05)
    assert made.fetal_beats.max() <= 20
    assert not simulate(5, fetal_bpm=0).fetal.any()


def test_each_case_does_what_it_says():
    def made(case):
        return simulate(100, case=case, fetal_bpm=140, maternal_bpm=80)

    def shape_spread(simulation):
        peaks = simulation.fetal[np.rint(simulation.fetal_beats * 250).astype(int)]
        return (peaks / np.linalg.norm(peaks, axis=1, keepdims=True)).std(axis=0).mean()

    assert shape_spread(made("c1")) > 2 * shape_spread(made("c0"))
    for name, changing in made("c2").beats.items():
        assert abs(mean_bpm(changing, 85, 100) / mean_bpm(changing, 0, 15) - 1) > 0.05, name
    contraction = made("c3")
    assert mean_bpm(contraction.fetal_beats, 47, 53) == pytest.approx(110, rel=0.06)
    assert mean_bpm(contraction.maternal_beats, 47, 53) == pytest.approx(120, rel=0.06)
    womb = contraction.sources["noise3"]
    assert womb[11000:14000].std() > 3 * womb[:3000].std()
    for name, uneven in made("c4").beats.items():
        assert (np.diff(uneven) < 0.82 * np.median(np.diff(uneven))).sum() >= 3, name


def test_the_uterine_burst_has_its_level_and_stays_under_the_ecgs_band():
    options = {"case": "c3", "leads": range(1, 33), "contraction": lambda t: 1.0 * (t > 60)}
    with_it, without = (simulate(150, uterine_uv=uv, **options) for uv in (40, 0))
    burst = with_it.mixture - without.mixture
    assert np.sqrt(np.mean(burst[50 * 250 :] ** 2)) == pytest.approx(40, rel=0.2)
    assert power_db(burst[50 * 250 : 60 * 250]) - power_db(burst[: 50 * 250]) > 10
    power = np.abs(np.fft.rfft(burst, axis=0)) ** 2
    hz = np.fft.rfftfreq(len(burst), 1 / 250)
    assert power[(hz > 0.1) & (hz < 1)].sum() > 0.95 * power.sum()
    np.testing.assert_array_equal(with_it.fetal, without.fetal)


def test_the_second_twin_has_a_source_and_a_rate_of_its_own():
    twins = simulate(20, case="c5", fetal_bpm=120, fetal_2_bpm=160)
    assert mean_bpm(twins.fetal_beats, 0, 20) == pytest.approx(120, rel=0.05)
    assert mean_bpm(twins.fetal_2_beats, 0, 20) == pytest.approx(160, rel=0.05)
    single = simulate(20, fetal_bpm=120)
    np.testing.assert_allclose(twins.mixture - twins.fetal_2, single.mixture, atol=1e-9)
    assert single.fetal_2 is single.fetal_2_beats is None


def test_rotations_turn_by_their_angle_and_keep_length():
    still, quarter = rotations(np.array([[0, 0, 0], [0, 0, np.pi / 2]]))
    np.testing.assert_allclose(still, np.eye(3))
    np.testing.assert_allclose(quarter @ [1, 0, 0], [0, 1, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"case": "c9"}, "case"),
        ({"seconds": 0}, "at least 1 s"),
        ({"seconds": np.nan}, "at least 1 s"),
        ({"fs": 10}, "sampling rate"),
        ({"leads": [0]}, "leads"),
        ({"leads": []}, "leads"),
        ({"seed": -1}, "seed"),
        ({"snr_db": np.nan}, "SNR"),
        ({"uterine_uv": np.nan}, "uterus"),
        ({"fetal_bpm": -5}, "heart rate"),
        ({"maternal_bpm": lambda t: t * np.nan}, "heart rate"),
    ],
)
def test_a_wrong_call_names_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        simulate(**{"seconds": 5} | options)


@pytest.mark.parametrize("start", [0, PERIOD_S])
def test_the_demo_scene_plays_within_90_s_and_repeats(start):
    scene = demo_scene(start + 90)
    missing = np.isnan(scene.mixture[start * 250 :])
    assert missing.any(axis=0).tolist() == [lead == LOOSE_LEAD for lead in range(4)]
    assert not missing[:2500].any()
    assert not missing[-2500:].any()
    level = mean_bpm(scene.fetal_beats, start, start + 30)
    assert level - mean_bpm(scene.fetal_beats, start + 66, start + 84) > 30
    assert level - mean_bpm(scene.fetal_beats, start + 45, start + np.mean(CONTRACTION_S)) < 5


def test_the_demo_scene_loops_with_no_odd_interval():
    for beats in demo_scene(PERIOD_S).beats.values():
        assert PERIOD_S - beats[-1] + beats[0] == pytest.approx(beats[1] - beats[0], rel=0.07)
