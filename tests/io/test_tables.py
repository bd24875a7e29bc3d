import numpy as np
import pandas as pd
import pytest

from mne_nonlinear import io

CLEAN = "name\tvalue\nRené\t1.5\nb\tn/a\n"


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(encoding)
            for encoding in ("utf-8", "utf-8-sig", "latin-1", "utf-16", "utf-16-le")
        ),
        *(CLEAN.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n", "\t\n\n")),
        *(
            (title + CLEAN.replace("\t", delimiter)).encode()
            for delimiter in "\t;,"
            for title in (
                "Export\n",
                'Study "A, 2021\nSite:\tB\n\n',
                f"Export{delimiter}\n# a, b\n",
            )
        ),
        'Name ; Value\n"René"; 1,5 \nb;NaN\n;\n'.encode(),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content):
    (path := tmp_path / "table.tsv").write_bytes(content)
    table = io.read_table(path)
    assert table["name"].tolist() == ["René", "b"]
    np.testing.assert_array_equal(io.to_numbers(table["value"], path), [1.5, np.nan])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\tA\n1\t2", "'a' twice"),
        ("a\tb\n1\t2\t3", "line 2"),
        ("a\tb\n1,234\t2", "thousands"),
        ("a\tb\ninf\t2", "not a number"),
    ],
)
def test_an_ambiguous_table_is_refused_with_its_name(tmp_path, text, message):
    (path := tmp_path / "table.tsv").write_text(text)
    with pytest.raises(ValueError, match=f"table.tsv.*{message}"):
        io.to_numbers(io.read_table(path)["a"], path)


def test_formulas_are_defused_and_read_back_and_numbers_round_trip(tmp_path):
    table = pd.DataFrame(
        {"=name": ["=1+1", "@x", "'-a", "<script>"], "value": [-1 / 3, 1e-300, np.pi, np.nan]}
    )
    io.write_table(path := tmp_path / "table.tsv", table)
    assert not any(line[0] in "=@+-" for line in path.read_text().splitlines())
    read = io.read_table(path)
    assert read["=name"].tolist() == table["=name"].tolist()
    np.testing.assert_array_equal(io.to_numbers(read["value"], path), table["value"])


def test_worded_headers_padding_and_mixed_encodings_are_read(tmp_path):
    (path := tmp_path / "table.tsv").write_bytes(
        "Trial Type\né\0\n".encode() + "é".encode("latin-1")
    )
    assert io.read_table(path)["trial_type"].tolist() == ["é", "é"]


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full(_):
        raise OSError("No space left on device")

    io.write_bytes(tmp_path / "x", b"old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="No space"):
        io.write_bytes(tmp_path / "x", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize("title", ["", "Results\t\t\n", "Made by:\tA\tB\nA note, and more\n"])
def test_a_header_without_a_known_column_is_found_and_no_row_is_taken_for_it(tmp_path, title):
    (path := tmp_path / "table.tsv").write_text(title + "kind\tside\tlow\nonset\tleft\t1\n")
    assert io.read_table(path).to_dict("list") == {
        "kind": ["onset"],
        "side": ["left"],
        "low": ["1"],
    }


@pytest.mark.parametrize(
    "cells",
    [
        ["1,330.01", "2,000", "40.5"],
        ["1.330,01", "2.000", "40,5"],
        ["1 330,01", "2\xa0000", "40,5"],
        ["1'330.01", "2e3", "40.500"],
        ["1330,01", "2000", "40,500"],
    ],
)
def test_grouped_digits_are_read_by_the_whole_column(cells):
    assert io.to_numbers(pd.Series(cells), "x").tolist() == [1330.01, 2000, 40.5]


@pytest.mark.parametrize("cells", [["1,330", "2.5"], ["1.330", "2,5"], ["1,33.0"], ["89+"]])
def test_a_doubtful_number_is_refused(cells):
    with pytest.raises(ValueError, match="column 'score'"):
        io.to_numbers(pd.Series(cells, name="score"), "x")


def test_the_oldest_age_of_bids_is_a_number():
    assert io.to_numbers(pd.Series(["71", "89+"], name="age"), "x").tolist() == [71, 89]


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1251", ["пациент", "контроль"]),
        ("gbk", ["患者组", "健康对照组"]),
        ("cp932", ["うつ病の患者", "コントロール"]),
        ("cp949", ["환자군", "정상 대조군"]),
        ("cp950", ["病人組", "健康對照組"]),
        ("cp1251", ["м", "ж"]),
        ("gbk", ["男", "女"]),
        ("cp932", ["男", "女"]),
    ],
)
def test_another_code_page_is_read_as_the_one_that_the_warning_names(tmp_path, encoding, labels):
    content = "\n".join(["name", *labels]).encode(encoding)
    (path := tmp_path / "table.tsv").write_bytes(content)
    with pytest.warns(RuntimeWarning, match="table.tsv.*assumed to be") as caught:
        read = io.read_table(path)["name"].tolist()
    assumed = str(caught[0].message).partition("assumed to be ")[2].split()[0]
    assert read == content.decode(assumed, errors="replace").split("\n")[1:]
    if len(labels[0]) > 1:
        assert read == labels


def test_only_na_is_missing_if_asked(tmp_path):
    (path := tmp_path / "table.tsv").write_text("name\nnull\nNA\nn/a\n")
    assert io.read_table(path, missing=["n/a"])["name"].dropna().tolist() == ["null", "NA"]


@pytest.mark.parametrize("title", ["", "Name, age and score of each person\n"])
def test_neither_a_title_nor_a_row_of_words_is_taken_for_the_header(tmp_path, title):
    (path := tmp_path / "table.tsv").write_text(
        title + "participant_id\tq1\nsub-1\tyes\nsub-2\tno\n"
    )
    assert io.read_table(path)["q1"].tolist() == ["yes", "no"]
    path.write_text("participant_id\t1\nsub-1\tyes\nsub-2\tno\n")
    assert io.read_table(path)["1"].tolist() == ["yes", "no"]
