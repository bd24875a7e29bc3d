import random
import warnings
from datetime import UTC, datetime, timedelta

import edfio
import mne
import numpy as np
import pytest

from mne_nonlinear import io, read_stages
from tests.io.hypnogram_forms import BEGIN, FORMS, NIGHT, clock_table, expected, remlogic, runs
from tests.signals import DATA, as_raw, needs_data, noise


@pytest.fixture
def written(tmp_path):
    def write(text, name="night.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def recording(early=0, seconds=800):
    start = (BEGIN - timedelta(seconds=early)).replace(tzinfo=UTC)
    return as_raw(noise(10 * seconds), 10).set_meas_date(start)


def staged(raw, stages):
    windows = raw.compute_moments(window="whole", conditions=stages).windows
    return [tuple(row) for row in windows[["onset", "duration", "condition"]].to_numpy()]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_stages(written, name, encoding):
    path = written(FORMS[name].replace("\n", "\r\n"), name, encoding)
    assert runs(read_stages(path, start=BEGIN)) == expected()


@needs_data
def test_the_seven_sample_files_give_the_same_stages():
    from_list = read_stages(
        np.repeat(["W", "N1", "N2", "N3", "N2", "REM", "W"], [4, 2, 6, 4, 2, 5, 1])
    )
    codes = dict(zip([5, 4, 3, 2, 1], ["W", "REM", "N1", "N2", "N3"], strict=True))
    options = {
        "codes-5s.txt": {"epoch_length": 5, "mapping": codes},
        "clock-times-utf16.csv": {"mapping": {"Wach": "W"}},
    }
    found = [
        runs(read_stages(path, start=datetime(2020, 2, 1, 23, 55), **options.get(path.name, {})))
        for path in (DATA / "hypnograms").iterdir()
    ]
    assert found == [runs(from_list)] * 7


@pytest.mark.parametrize(
    "text",
    [
        clock_table(),
        clock_table("%m/%d/%y %I:%M:%S %p"),
        clock_table("%Y-%m-%dT%H:%M:%S.000"),
        remlogic(),
        remlogic("%H.%M.%S"),
    ],
)
def test_clock_times_are_aligned_across_midnight_and_a_crop(written, text):
    path = written(text)
    assert runs(read_stages(path, start=BEGIN - timedelta(hours=14))) == expected(14 * 3600)
    assert runs(read_stages(path, start=BEGIN + timedelta(minutes=5))) == expected(-300)
    raw = recording(early=45).crop(20)
    assert staged(raw, read_stages(path, start=raw)) == expected(25)
    assert staged(raw.set_annotations(read_stages(path, start=raw)), "stages") == expected(25)


@pytest.mark.parametrize("text", [clock_table(), remlogic()])
def test_clock_times_need_a_start_and_another_date_warns(written, text):
    for start in (None, recording().set_meas_date(None)):
        with pytest.raises(ValueError, match=r"night\.txt has clock times.*start="):
            read_stages(written(text), start=start)
    with pytest.warns(RuntimeWarning, match="1985-01-01.*time of day"):
        assert runs(read_stages(written(text), start=datetime(1985, 1, 1, 23, 55))) == expected(60)


@pytest.mark.parametrize("name", ["night.edf", "night.EDF"])
def test_an_edf_hypnogram_is_aligned_by_its_own_start(tmp_path, name):
    marks = [edfio.EdfAnnotation(a, n, f"Sleep stage {s}") for a, n, s in expected()]
    dated = edfio.Recording(startdate=BEGIN.date())
    edfio.Edf([], recording=dated, starttime=BEGIN.time(), annotations=marks).write(tmp_path / name)
    path = tmp_path / name
    raw = recording(early=60)
    assert staged(raw, read_stages(path, start=raw)) == expected(60)
    assert staged(raw, read_stages(path)) == expected(60)
    assert staged(raw.copy().set_meas_date(None), read_stages(path)) == expected()
    with pytest.warns(RuntimeWarning, match="start= of read_stages"):
        staged(raw.set_annotations(read_stages(path)), "stages")


@pytest.mark.parametrize("name", ["night.txt", "night.csv", "night-annot.fif"])
def test_annotations_saved_by_mne_are_read(tmp_path, name):
    mne.Annotations(*zip(*expected(), strict=True)).save(tmp_path / name)
    assert runs(read_stages(tmp_path / name)) == expected()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        pytest.param("W\n" * 1_000_001, "1,000,000 lines", id="long"),
        ("", "forms that are read"),
        ("<Other><Stage>W</Stage></Other>", "forms that are read"),
        ("W\t0\nN2\t30\n", "forms that are read"),  # onsets, not ends
        ("W\t60\nN2\t30\n", "forms that are read"),  # durations
        ("W\t1\nN2\t2\n", "forms that are read"),  # the epochs' numbers
        ("W\nN1\n\nN2\nN2\n", "line 3, is blank"),
        ("Wach\nN1\n", "'Wach'.*mapping"),
        ("0\n2\n", "found '0', '2'.*mapping"),
        ("Time,Stage\n00:00:00,W\n00:00:30,N1\n", "elapsed"),
        (FORMS["profusion.xml"][:-30], "not whole"),
        (FORMS["profusion.xml"].replace(">5<", ">7<"), "'7'.*mapping"),
        (
            '<!DOCTYPE a [<!ENTITY w "0">]>' + FORMS["profusion.xml"].replace(">0<", ">&w;<"),
            "entit",
        ),
    ],
)
def test_a_doubtful_file_is_refused_by_name(written, text, message):
    with pytest.raises(ValueError, match=message) as refusal:
        read_stages(written(text), start=BEGIN)
    assert "night.txt" in str(refusal.value)


def test_the_stages_of_another_night_are_reported(written):
    path = written(FORMS["profusion.xml"])
    with pytest.warns(RuntimeWarning, match="0 to 720 s, but the recording from 0 to 100 s"):
        read_stages(path, start=recording(seconds=100))
    with pytest.raises(ValueError, match="same night"):
        read_stages(written(clock_table()), start=recording(early=3600))


def test_codes_of_one_second_in_a_file_name_the_epoch_length(written):
    path, raw = written("\n".join(np.repeat(NIGHT, 30))), recording(seconds=720)
    with pytest.raises(ValueError, match=r"night\.txt.*epoch_length=1 would fit"):
        read_stages(path, start=raw)
    assert runs(read_stages(path, start=raw, epoch_length=1)) == expected()


@pytest.mark.parametrize(("read", "limit"), [(read_stages, 16), (io.read_table, 256)])
def test_a_file_past_the_limit_is_refused(tmp_path, read, limit):
    with (path := tmp_path / "large.txt").open("wb") as file:
        file.truncate(limit * 10**6 + 1)
    with pytest.raises(ValueError, match=f"large.txt is too large.*{limit} MB"):
        read(path)


def damaged(data, rng):
    """Cut, repeat or overwrite a few pieces of a file."""
    pieces = [
        b'"',
        b"\t",
        b",",
        b";",
        b"\n",
        b"\0",
        b"-",
        b"1e999",
        b"9" * 30,
        b"n/a",
        b"<",
        b"\xd0",
    ]
    pieces += [b"", b" ", b":", b"/", b"0", b"\xff\xfe", b"&x;", b"onset", b"[", b"\xc2\xb2"]
    for _ in range(rng.randint(1, 4)):
        first = rng.randrange(rng.choice([len(data), min(len(data), 80)]) + 1)
        last = first + rng.choice([0, 0, 1, 3, 20, 10**4])
        data = data[:first] + rng.choice([*pieces, data[first:last] * 2]) + data[last:]
    return data


@pytest.mark.parametrize("name", FORMS)
def test_damaged_files_give_stages_or_an_error_that_names_them(tmp_path, name, rounds=100):
    rng, path, raw = random.Random(name), tmp_path / name, recording()
    for _ in range(rounds):
        path.write_bytes(content := damaged(FORMS[name].encode(), rng))
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                stages = read_stages(path, start=raw)
                assert set(stages.description) <= set(NIGHT) and (stages.duration > 0).all()
            except ValueError as error:
                assert name in str(error), content
            try:
                for _, column in io.read_table(path).items():
                    assert not np.isinf(io.to_numbers(column, path)).any()
            except ValueError as error:
                assert name in str(error), content
        assert all(name in str(warning.message) for warning in caught), content
