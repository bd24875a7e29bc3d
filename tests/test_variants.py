import mne
import numpy as np
import pytest

import mne_nonlinear as nl
from mne_nonlinear import variant_signals
from mne_nonlinear.variant_signals import variant_signal
from mne_nonlinear.variants import list_variants
from tests.signals import as_raw, marked, noise

CAP = [
    "Fp1",
    "Fp2",
    "F3",
    "F4",
    "C3",
    "C4",
    "P3",
    "P4",
    "O1",
    "O2",
    "F7",
    "F8",
    "T7",
    "T8",
    "P7",
    "P8",
]


def values(table, variant):
    return table.loc[table["variant"] == variant, "value"].to_numpy()


def excess(inst, measure, **common):
    table = nl.compute_variants(inst, measure, "surrogate", **common)
    return values(table, "original") - values(table, "surrogate")


def test_each_variant_is_the_measure_computed_in_that_way():
    raw = as_raw(1e-5 * noise(16, 1600), names=CAP)
    table = nl.compute_variants(raw, "sample_entropy")
    expected = {
        "original": raw.compute_sample_entropy(),
        "band_2_20": raw.copy().filter(2, 20).compute_sample_entropy(),
        "average_reference": raw.copy().set_eeg_reference().compute_sample_entropy(),
        "laplacian": nl.preprocessing.clean(raw, reference="laplacian")[0].compute_sample_entropy(),
        "half_window": raw.compute_sample_entropy(window=1),
        "double_window": raw.compute_sample_entropy(window=4),
        "first_half": raw.compute_sample_entropy(tmax=7.99),
        "second_half": raw.compute_sample_entropy(tmin=8),
        "m_3": raw.compute_sample_entropy(m=3),
        "r_0p15": raw.compute_sample_entropy(r=0.15),
    }
    assert set(table["variant"]) == {*expected, "surrogate"}
    for variant, features in expected.items():
        np.testing.assert_allclose(values(table, variant), features.average().get_data()[:, 0])
    assert not len(raw.annotations)


def test_every_default_measure_names_two_settings_that_it_takes():
    for name, compute in nl.list_measures().items():
        described = nl.describe_measure(name)
        built_in = compute.__module__.startswith("mne_nonlinear.measures")
        if built_in and described.default and described.gives == "channels" and name != "asymmetry":
            assert len(described.alternatives) == 2, name
            for arguments in described.alternatives.values():
                assert set(arguments) <= set(compute.__signature__.parameters), name


def test_features_of_the_spectrum_and_of_networks_have_no_surrogate():
    raw = as_raw(1e-5 * noise(2, 1000), names=["C3", "C4"])
    table = nl.compute_variants(raw, ["band_power", "moments", "asymmetry"], "surrogate")
    features = set(table.loc[table["variant"] == "surrogate", "feature"])
    assert features == {"kurtosis", "skewness", "approximate_entropy_ratio"}
    assert "surrogate" not in list_variants("graph_measures", {})


@pytest.mark.parametrize("form", ["whole", "marked", "epochs", "pieces"])
def test_filtered_linear_noise_equals_its_surrogate(form, monkeypatch):
    inst = as_raw(noise(16, 12_000), 200, CAP).filter(1, 30)
    if form == "marked":
        marked(inst, *[(second, 0.5, "BAD") for second in np.arange(2, 59, 2.5)])
    elif form == "epochs":
        inst = mne.make_fixed_length_epochs(inst, 2)
    elif form == "pieces":
        monkeypatch.setattr(variant_signals, "_PIECE_SECONDS", 10)
    difference = excess(inst, "permutation_entropy")
    assert abs(difference.mean()) < 0.003 and difference.all()


def test_a_chaotic_map_is_far_more_regular_than_its_surrogate():
    x = [0.3]
    for _ in range(1999):
        x.append(3.99 * x[-1] * (1 - x[-1]))
    assert excess(as_raw(x), "sample_entropy") < -1


def test_conditions_and_marks_do_not_leak_into_the_surrogate():
    data = noise(2, 6000)
    data[:, 3000:] = 10 * np.random.default_rng(1).standard_normal((2, 3000))
    data[0, 1000:1100] = data[:, 2000:2100] = 1e4
    raw = as_raw(data, names=["C3", "C4"], first_samp=700)
    names, channels = ["slow", "fast", "BAD", "BAD"], [[], [], ["C3"], []]
    raw.set_annotations(mne.Annotations([0, 30, 10, 20], [30, 30, 1, 1], names, ch_names=channels))
    difference = excess(raw, "permutation_entropy", conditions=["slow", "fast"], verbose="error")
    assert np.abs(difference).max() < 0.02
    surrogate = variant_signal(raw, "surrogate", {"conditions": ["slow", "fast"]}).get_data()
    np.testing.assert_array_equal(np.abs(surrogate) > 100, data == 1e4)


def test_a_surrogate_repeats_in_any_unit_and_people_share_no_phases():
    def turned(data):
        surrogate = variant_signal(as_raw(data), "surrogate", {}).get_data()
        return surrogate, np.angle(np.fft.rfft(surrogate) / np.fft.rfft(data))

    data = noise(1, 3000)
    np.testing.assert_allclose(turned(1e-6 * data)[0], 1e-6 * turned(data)[0], atol=1e-12)
    similar = data + 0.2 * noise(1, 3000, seed=1)
    assert abs(np.exp(1j * (turned(data)[1] - turned(similar)[1])).mean()) < 0.15


def test_the_halves_are_of_each_conditions_clean_time():
    raw = as_raw(noise(1, 4400), first_samp=300)
    marked(raw, (0, 20, "open"), (20, 24, "closed"), (20, 8, "BAD"))
    options = {"conditions": ["open", "closed"]}
    windows = raw.compute_lempel_ziv(**options).get_data()[0]
    table = nl.compute_variants(raw, "lempel_ziv", ["first_half", "second_half"], **options)
    assert values(table, "first_half") == pytest.approx([windows[:5].mean(), windows[10:14].mean()])
    assert values(table, "second_half") == pytest.approx(
        [windows[5:10].mean(), windows[14:].mean()]
    )
    epochs = mne.make_fixed_length_epochs(as_raw(noise(1, 1200)), 2)
    later = epochs[3:].compute_lempel_ziv().average().get_data()[0]
    assert values(nl.compute_variants(epochs, "lempel_ziv", "second_half"), "second_half") == later


def test_a_variant_that_tests_nothing_is_absent_with_its_reason():
    raw = as_raw(1e-5 * noise(16, 4000), names=CAP).set_eeg_reference()
    measures = {"hurst": {}, "fractal_dimension": {}, "band_power": {}}
    variants = ["average_reference", "double_window", "kmax_6", "band_2_20"]
    with pytest.warns(RuntimeWarning, match="has no variant"):
        table = nl.compute_variants(raw, measures, variants)
    assert "same as the original" in table.attrs["absent"]["hurst"]["average_reference"]
    assert "does not fit" in table.attrs["absent"]["hurst"]["double_window"]
    assert set(table.loc[table["variant"] == "kmax_6", "feature"]) == {"higuchi"}
    bands = set(table.loc[table["variant"] == "band_2_20", "band"].dropna())
    assert "beta" in bands and "gamma" not in bands
    with pytest.raises(ValueError, match="band_2_20"):
        nl.compute_variants(raw, "hurst", "band_2_30")


def test_each_sleep_stage_keeps_its_spectrum():
    data = np.hstack([noise(1, 3000), np.random.default_rng(1).standard_normal((1, 3000))])
    options = {"stages": ["N3", "R"], "conditions": ["N3", "REM"]}
    table = nl.compute_variants(as_raw(data), {"sleep_markers": options}, "surrogate")
    rates = table[table["feature"] == "recurrence_rate"]
    assert values(rates, "surrogate") == pytest.approx(values(rates, "original"), rel=0.2)
