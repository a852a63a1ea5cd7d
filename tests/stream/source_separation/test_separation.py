import numpy as np
import pytest
from sklearn.decomposition import PCA, FastICA

from fecgmon.errors import InputError
from fecgmon.readers import open_recording
from fecgmon.simulator import simulate
from fecgmon.source_separation.algorithms import fastica, unmixing, whitening
from fecgmon.source_separation.live import REFIT_SAMPLES, SlidingSeparation
from fecgmon.source_separation.whole import separate

BLIND = ("amuse", "fastica")


def known_mixture(samples=5000, leads=3):
    """Three sources that differ both in spectrum and in distribution."""
    rng = np.random.default_rng(0)
    t = np.arange(samples)
    sources = np.column_stack([np.sin(t / 9), (t % 7) / 2 - 1.5, rng.laplace(size=samples)])
    return sources, sources @ rng.normal(size=(3, leads))


def correlations(left, right):
    return np.corrcoef(left.T, right.T)[: left.shape[1], left.shape[1] :]


@pytest.mark.parametrize("method", BLIND)
@pytest.mark.parametrize("leads", [3, 6])
def test_known_sources_are_recovered(method, leads):
    sources, mixed = known_mixture(leads=leads)
    found = mixed @ unmixing(mixed + 100, method, leads)
    assert found.shape[1] == 3
    assert np.abs(correlations(sources, found)).max(axis=1).min() > 0.995


def test_pca_is_scikit_learns():
    _, mixed = known_mixture()
    ours = mixed @ unmixing(mixed, "pca", 2)
    np.testing.assert_allclose(
        np.abs(correlations(ours, PCA(2).fit_transform(mixed))), np.eye(2), atol=1e-9
    )
    np.testing.assert_allclose(ours.std(axis=0), 1)


def test_fastica_is_scikit_learns():
    _, mixed = known_mixture()
    centred = mixed - mixed.mean(axis=0)
    white = centred @ whitening(centred, 3)
    theirs = FastICA(
        algorithm="deflation", whiten=False, w_init=np.eye(3), tol=1e-10, max_iter=1000
    )
    agreement = theirs.fit(white).components_ @ fastica(white, np.eye(3))
    np.testing.assert_allclose(np.abs(agreement), np.eye(3), atol=1e-4)


def test_fastica_ends_on_gaussian_noise_and_from_a_useless_start():
    white = np.random.default_rng(0).normal(size=(500, 4))
    rotation = fastica(white, np.zeros((4, 4)))
    np.testing.assert_allclose(rotation.T @ rotation, np.eye(4), atol=1e-9)


@pytest.mark.parametrize("method", BLIND)
def test_daisy_has_the_published_rates(data, method):
    recording = open_recording(data / "daisy" / "foetal_ecg.dat", leads="ecg")
    rates = dict(separate(recording.read(), recording.fs, method, 5).roles)
    assert rates["maternal"] == pytest.approx(81, abs=1)
    assert rates["fetal"] == pytest.approx(134, abs=1)


@pytest.mark.parametrize(("maternal_bpm", "fetal_bpm", "fs"), [(70, 150, 1000), (125, 90, 250)])
def test_roles_do_not_go_by_rate(maternal_bpm, fetal_bpm, fs):
    made = simulate(20, fs=fs, maternal_bpm=maternal_bpm, fetal_bpm=fetal_bpm, seed=1)
    rates = dict(separate(made.mixture, fs, "fastica", 8).roles)
    assert rates["maternal"] == pytest.approx(maternal_bpm, rel=0.03)
    assert rates["fetal"] == pytest.approx(fetal_bpm, rel=0.03)


def test_a_fast_mother_alone_is_no_fetus():
    made = simulate(20, maternal_bpm=135, seed=2)
    roles = separate(made.maternal + made.noise, 250, "fastica", 8).roles
    assert {role.name for role in roles} == {"maternal", "noise"}


def test_noise_and_hum_have_no_rate():
    noise = np.random.default_rng(0).normal(size=(5000, 4))
    noise[:, 0] += 20 * np.sin(2 * np.pi * 50 * np.arange(5000) / 250)
    assert set(separate(noise, 250, "amuse").roles) == {("noise", None)}


def test_flat_missing_and_repeated_leads_give_fewer_sources():
    leads = simulate(10, seed=1).mixture[:, :5].copy()
    leads[:, 0], leads[:, 1], leads[:, 2] = 7.1, np.nan, leads[:, 3]
    leads[100:150] = np.nan
    sources = separate(leads, 250, "fastica").sources
    assert sources.shape == (2500, 2)
    assert np.flatnonzero(np.isnan(sources).any(axis=1)).tolist() == list(range(100, 150))


@pytest.mark.parametrize(
    ("shape", "components", "cause"),
    [
        ((2500, 1), None, "two or more"),
        ((2500, 3), 4, "1 to 3"),
        ((99, 3), 2, "4 s"),
        ((2500, 3), 2, "flat"),
    ],
)
def test_what_cannot_be_separated_is_refused(shape, components, cause):
    with pytest.raises(InputError, match=cause):
        separate(np.ones(shape), 250, "pca", components)


@pytest.mark.parametrize("method", BLIND)
class TestSliding:
    def test_each_source_keeps_its_column_and_sign(self, method):
        sources, mixed = known_mixture(12000)
        found = SlidingSeparation(method, 3).process(mixed)
        settled = slice(3000, None)
        assert np.abs(correlations(sources[settled], found[settled])).max(axis=1).min() > 0.98

    def test_the_newest_matrix_unmixes(self, method):
        sources, mixed = known_mixture()
        stage = SlidingSeparation(method, 3)
        stage.process(mixed)
        assert np.abs(correlations(sources, mixed @ stage.unmixing.T)).max(axis=1).min() > 0.98

    def test_chunking_and_the_future_do_not_matter(self, method):
        _, mixed = known_mixture(1500)
        stage = SlidingSeparation(method, 3)
        whole = stage.process(mixed)
        stage.reset()
        pieces = [stage.process(piece) for piece in np.split(mixed[:1100], [0, 1, 6, 256, 700])]
        np.testing.assert_array_equal(np.vstack(pieces), whole[:1100])

    def test_it_survives_leads_that_go_and_come_back(self, method):
        sources, mixed = known_mixture(12000)
        mixed[:600] = 0
        mixed[1500:3000, 0] = np.nan
        mixed[3500:4200, 1] = 5.0
        mixed[5000:6000] = np.nan
        found = SlidingSeparation(method, 3).process(mixed)
        assert np.abs(found).max() < 100 * np.nanmax(np.abs(mixed))
        assert not found[5000:6000].any()
        assert not found[1500 + 3 * REFIT_SAMPLES : 3000].any(axis=0).all()
        assert np.abs(correlations(sources[9000:], found[9000:])).max(axis=1).min() > 0.98

    def test_one_lead_passes_unchanged(self, method):
        lead = known_mixture(1000)[1][:, :1]
        np.testing.assert_array_equal(SlidingSeparation(method, 1).process(lead), lead)
