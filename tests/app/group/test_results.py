import pandas as pd

from bids_app.derivatives.result_files import read_averages, read_own_table
from bids_app.group.exclusions import Exclusion, describe_exclusions
from bids_app.group.notices import Caution, Note, Reason
from bids_app.group.results import collect
from bids_app.papers.ghanbari2020 import scale_strength
from mne_nonlinear.io import write_table


def test_outputs_are_collected_by_kind_and_worded_last():
    rows = pd.DataFrame({"p": [0.5]})
    notices = [Caution.DERIVATIONS_DIFFER(names=list("abcde")), *2 * [Note.UNUSED_POOL(name="{x}")]]
    results = collect([{"paired": rows, "edges": rows[:0]}, *notices, {"paired": rows}])
    assert {name: len(table) for name, table in results.tables.items()} == {
        "paired": 2,
        "left_out": 0,
    }
    assert "(a, b, c and 2 more)" in results.sentences(Caution)[0]
    assert results.sentences(Note) == [
        "--pool {x} changes nothing: the results do not differ in {x}."
    ]


def test_many_parts_of_one_analysis_are_summarised_as_that_analysis():
    reason = Reason.QUOTED(text="drug is n/a")
    exclusions = [Exclusion(f"sub-{n}", "the tests", reason, f"session {n}") for n in range(3)]
    assert describe_exclusions(exclusions, 2) == [
        "Left out: sub-0, sub-1, sub-2, from the tests (drug is n/a)."
    ]


def test_strength_is_scaled_to_all_nodes_in_a_new_table():
    table = pd.DataFrame({"participant_id": list("aaabb"), "channel": list("xyzxy")})
    table = table.assign(measure="graph_measures", feature="strength", value=1.0, sd=0.5)
    table[["session", "task", "acquisition", "run", "sensors", "band", "condition"]] = None
    assert scale_strength(table)["value"].tolist() == [1, 1, 1, 2, 2]
    assert (table["value"] == 1).all()


def test_our_tables_are_read_back_exactly_alone_and_joined(tmp_path):
    table = pd.DataFrame({"feature": "sd", "band": None, "channel": ["-C3", "NA"]})
    table = table.assign(condition="null", value=[0.1 + 0.2, 1 / 3], sd=None, n_windows=2)
    write_table(path := tmp_path / "features.tsv", table)
    alone, joined = read_own_table(path, ["channel"], ["value"]), read_averages([path, path])
    assert alone.to_dict("list") == table[["channel", "value"]].to_dict("list")
    assert joined["file"].tolist() == [0, 0, 1, 1]
    for column in ("channel", "condition", "value", "n_windows"):
        assert joined[column].tolist() == 2 * table[column].tolist()
