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
