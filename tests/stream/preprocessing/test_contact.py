import numpy as np

from fecgmon.preprocessing.contact import ContactCheck


def test_each_kind_of_bad_contact_is_named_and_blanked():
    samples = np.random.default_rng(0).normal(size=(3000, 5))
    samples[2000:, 1:] = [0.0, np.nan, 1e30, 50.0]
    check = ContactCheck(1000, 5)
    checked = check.process(samples)
    assert check.states() == ["ok", "off", "off", "off", "clipped"]
    assert np.isnan(checked[-1]).tolist() == [False, True, True, True, True]
    np.testing.assert_array_equal(checked[:2000], samples[:2000])


def test_a_short_hole_is_bridged():
    samples = np.arange(100.0)[:, None]
    samples[50:60] = np.nan
    assert ContactCheck(1000, 1).process(samples)[49:61, 0].tolist() == [49] * 11 + [60]
