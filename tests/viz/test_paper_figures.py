import numpy as np
import pandas as pd
import pytest

from mne_nonlinear import stats, viz
from tests.stats.cohorts import cohort

NODES = ["F3", "F4", "O1", "EEG A2-A1"]


def network(scale=1.0):
    """Two strong edges, of which one leads to the ears."""
    weights = np.full((4, 4), 0.1)
    weights[[0, 1, 2, 3], [1, 0, 3, 2]] = 0.8
    return pd.DataFrame(scale * weights, NODES, NODES)


def test_a_network_counts_only_drawn_edges_and_names_the_node_that_it_leaves_out():
    figure = viz.plot_networks({"rest": network()}, threshold=0.5)
    assert figure.axes[0].get_title() == "rest, 1 edge"
    assert "not drawn: EEG A2-A1" in figure.texts[0].get_text()


def test_matrices_share_one_scale_and_mark_the_ears():
    axes = viz.plot_matrix({"a": network(), "b": network(0.5)}).axes
    assert axes[0].images[0].get_clim() == axes[1].images[0].get_clim() == (0.05, 0.8)
    assert axes[0].get_yticklabels()[-1].get_text() == "EEG A2-A1 (not scalp)"


def test_a_persons_box_has_their_quartiles_and_their_groups_colour():
    groups = pd.Series(pd.Categorical(["patient", "control"], ["unused", "control", "patient"]))
    ax = viz.plot_people({0: np.arange(101), 1: [5, np.nan, 7], 2: []}, groups).axes[0]
    assert [(box.get_y(), box.get_height()) for box in ax.patches] == [(5.5, 1), (25, 50)]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["control", "patient"]


def test_maps_of_differences_refuse_several_comparisons():
    contrasts = stats.compare_groups(cohort((5, 5, 5)), correction="fdr")
    with pytest.raises(ValueError, match="two groups"):
        viz.plot_differences(contrasts)
    figure = viz.plot_differences(contrasts.query("group_a == 'a' and group_b == 'c'"))
    assert figure.axes[-1].get_xlabel() == "Effect of a relative to c"
