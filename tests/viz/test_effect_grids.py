import pandas as pd

from mne_nonlinear.viz.effect_grid_plots import plot_effect_grids


def test_a_long_name_of_a_region_is_written_whole_inside_the_figure():
    names = ["left occipital", "right occipital", "midline central of the lab"]
    grid = pd.DataFrame({"channel": pd.Categorical(names), "effect": 0.5, "mark": 0, "row": 0})
    figure = plot_effect_grids([grid.assign(label="Hurst exponent", measure="hurst")], "Effect")
    texts = {text.get_text(): text.get_window_extent() for text in figure.axes[0].texts}
    assert all(texts[name].y1 <= figure.bbox.y1 for name in names)
