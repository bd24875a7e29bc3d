import matplotlib
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

import mne_nonlinear
from mne_nonlinear import stats, viz
from tests.signals import as_raw, marked, noise
from tests.stats.cohorts import cohort

NAMES = [
    f"EEG {name}-Ref" for name in ["Fp1", "Fp2", "F7", "F8", "T3", "T4", "C3", "C4", "O1", "O2"]
]


def value_at(figure, x, y):
    image = figure.axes[0].images[0]
    (left, right, bottom, top), data = image.get_extent(), image.get_array()
    return data[
        int((y - bottom) / (top - bottom) * len(data)), int((x - left) / (right - left) * len(data))
    ]


def test_a_map_needs_no_montage_and_skips_nan():
    data = 1e-5 * noise(10, 1000)
    data[4] *= 10
    data[9] = np.nan
    figure = as_raw(data, names=NAMES).compute_moments(verbose="error").plot_topomap("sd")
    assert value_at(figure, -0.85, 0) > 5 * value_at(figure, 0.85, 0) > 0


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize(("kind", "equal"), [("ratio", 1), ("log_ratio", 0), ("index", 0)])
def test_a_left_right_map_shows_the_higher_side(kind, equal, side):
    data = 1e-5 * noise(10, 1000)
    data[4] *= 3  # T3
    moments = as_raw(data, names=NAMES).compute_band_power()
    figure = mne_nonlinear.compute_asymmetry(moments, kind=kind, side=side).plot_topomap()
    norm = figure.axes[0].images[0].norm
    assert norm(equal) == pytest.approx(0.5)
    assert norm(value_at(figure, -0.85, 0)) > 0.9 and norm(value_at(figure, 0.85, 0)) < 0.1


def test_an_asymmetry_without_a_direction_favours_no_side():
    data = 1e-5 * noise(10, 2000)
    data[4] *= 3
    figure = as_raw(data, names=NAMES).compute_brain_symmetry_index().plot_topomap()
    assert value_at(figure, -0.85, 0) == pytest.approx(value_at(figure, 0.85, 0), rel=0.05)


def test_a_map_passes_through_its_values_without_creases_or_overshoot():
    values = pd.Series(np.random.default_rng(0).normal(size=10), NAMES)
    head = viz.HeadMap(values)
    surface = head.interpolate(400)
    columns, rows = ((head.points[axis].to_numpy() + 1) * 200 for axis in "xy")
    np.testing.assert_allclose(surface[rows.astype(int), columns.astype(int)], values, atol=0.04)
    assert values.min() <= surface.min() and surface.max() <= values.max()
    inner = np.where((surface > values.min()) & (surface < values.max()), surface, np.nan)
    assert np.nanmax(np.abs(np.diff(inner, 2))) < 0.1 * np.nanmax(np.abs(np.diff(inner)))


def test_figures_of_features_have_a_name_and_a_readers_unit():
    power = as_raw(1e-5 * noise(10, 2000), names=NAMES).compute_band_power().average()
    ax, expected = power.plot(band="alpha").axes[0], 1e12 * power.get_data(band="alpha")[:, 0]
    assert ax.get_ylabel() == "Band power, alpha (µV²)"
    np.testing.assert_allclose(ax.lines[0].get_ydata(), expected)
    image = power.plot_topomap(band="alpha").axes[0].images[0]
    assert image.colorbar.ax.get_ylabel() == "µV²"
    assert image.get_clim() == pytest.approx((expected.min(), expected.max()))


def test_an_amount_of_a_pair_shows_on_both_sides():
    figure = viz.plot_topomap(pd.Series([1, 9, 1, 1], ["Fp1/Fp2", "T7/T8", "C3/C4", "O1/O2"]))
    assert value_at(figure, -0.85, 0) == pytest.approx(value_at(figure, 0.85, 0), rel=0.1)
    assert value_at(figure, 0.85, 0) > 6


@pytest.mark.parametrize("scale", ["amount", "sides", "ratio"])
def test_a_map_of_pairs_leaves_the_midline_blank(scale):
    values = pd.Series([1, 9, 2, 3], ["Fp1/Fp2", "T7/T8", "C3/C4", "O1/O2"])
    figure = viz.plot_topomap(values, scale=scale)
    assert all(value_at(figure, 0, y) is np.ma.masked for y in (-0.8, 0, 0.8))
    assert all(value_at(figure, x, y) for x, y in viz.HeadMap(values).points[["x", "y"]].to_numpy())


def test_a_saved_pdf_has_truetype_fonts_and_rcparams_stay(tmp_path):
    figure = viz.plot_topomap(pd.Series(range(10), NAMES), title="A map")
    figure.savefig(tmp_path / "one.pdf")
    content = (tmp_path / "one.pdf").read_bytes()
    assert b"/FontFile2" in content and b"/Type3" not in content
    assert matplotlib.rcParams["pdf.fonttype"] == 3


def test_the_pages_of_a_pdf_keep_the_users_font_type(tmp_path):
    figure = viz.plot_topomap(pd.Series(range(10), NAMES), title="A map")
    for name, save in {"ours": type(figure).savefig, "plain": Figure.savefig}.items():
        with PdfPages(tmp_path / name, metadata={"CreationDate": None}) as pages:
            save(figure, pages, format="pdf")
    assert (tmp_path / "ours").read_bytes() == (tmp_path / "plain").read_bytes()


def test_channels_without_any_position_are_named():
    with pytest.raises(ValueError, match=r"'x', 'y'.*montage"):
        as_raw(noise(2, 100), names="xy").compute_moments().plot_topomap()


def test_a_time_course_shows_its_values_and_its_gaps(raw):
    found = marked(raw, (20, 10, "BAD")).compute_moments(window=10)
    times, values = found.plot(picks="F4").axes[0].lines[0].get_data()
    np.testing.assert_allclose(times, [5, 15, 25, 35, 45, 55])
    np.testing.assert_allclose(values, np.insert(1e6 * found.get_data()[1], 2, np.nan))


def test_epochs_averages_and_many_channels_are_drawn():
    raw = as_raw(1e-5 * noise(10, 2000), names=NAMES)
    found = mne.make_fixed_length_epochs(raw, 5).compute_hurst()
    np.testing.assert_allclose(
        found.plot().axes[0].collections[0].get_array(), found.get_data()[..., 0].T
    )
    np.testing.assert_allclose(
        found.average().plot().axes[0].lines[0].get_ydata(), found.average().get_data()[:, 0]
    )


def test_boxes_show_each_person_whatever_a_group_is_called():
    table = cohort((5, 7)).replace({"a": r"$\frac$"})
    figure = viz.plot_boxes(table, marked=["F3"])
    figure.canvas.draw()
    points = np.concatenate([one.get_offsets()[:, 1] for one in figure.axes[0].collections])
    np.testing.assert_allclose(np.sort(points), np.sort(table["value"]))


def test_boxes_have_the_quartiles_whiskers_and_medians_of_matplotlibs():
    table = cohort((9, 9)).query("group == 'a' and channel == 'F3'").copy()
    table.loc[table.index[0], "value"] = 100  # beyond the whisker
    outline, median = viz.plot_boxes(table).axes[0].lines
    theirs = plt.subplots()[1].boxplot(table["value"])
    for line, parts in [
        (outline, theirs["boxes"] + theirs["whiskers"]),
        (median, theirs["medians"]),
    ]:
        heights = line.get_ydata()
        expected = np.concatenate([part.get_ydata() for part in parts])
        np.testing.assert_allclose(heights[np.isfinite(heights)], expected)


def test_the_log_log_plot_states_the_exponent():
    raw = as_raw(noise(3000))
    legend = viz.plot_rescaled_range(mne_nonlinear.compute_rescaled_range(raw)).axes[0].get_legend()
    assert f"H = {raw.compute_hurst().get_data().item():.2f}" in legend.get_texts()[1].get_text()
    assert len(mne_nonlinear.find_stationary_window(raw).plot().axes[0].lines[0].get_xdata()) == 10


def test_the_head_map_colours_the_suspect_side():
    ratios = pd.DataFrame(
        {
            "feature": ["approximate_entropy_ratio", "slow_wave_coefficient_ratio"],
            "channel": "T7/T8",
            "value": [1.5, 0.6],
        }
    )
    dots = viz.plot_head_map(stats.apply_ranges(ratios)).axes[0].collections
    reddest = min(dots, key=lambda dot: dot.get_facecolor()[0, 1])
    assert reddest.get_offsets()[0, 0] > 0.5


def test_networks_keep_the_edges_above_mean_plus_sd(raw):
    container = raw.compute_phase_locking(bands=["alpha"])
    weights = container.get_data("dense")[..., 0][np.triu_indices(5, 1)]
    edges = viz.plot_networks(container).axes[0].collections[0].get_array()
    np.testing.assert_allclose(edges, np.sort(weights[weights > weights.mean() + weights.std()]))
    assert viz.plot_matrix(container).axes[0].images[0].get_array().max() == weights.max()
    assert "F3" in [text.get_text() for text in viz.plot_circle(container, n_lines=5).axes[0].texts]


def test_the_recurrence_plot_has_the_windows_recurrence_rate(raw):
    near = viz.plot_recurrence(raw, "T7", 3, radius=0.3).axes[1].images[0].get_array()
    assert near.sum() / (len(near) * (len(near) - 1)) == pytest.approx(
        raw.compute_recurrence(radius=0.3).get_data()[2, 3]
    )
