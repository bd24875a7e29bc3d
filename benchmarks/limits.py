"""Measure memory, growth, parallel gains and start-up, and write the tables.

Run it as ``python -m benchmarks.limits [night|parallel|people|rerun|start]``. With a word, only
that part runs. It needs 2 GB of scratch space.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import io
import resource
import subprocess
import sys
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

import mne

import mne_nonlinear
from bids_app import cli

from .nights import write_mixed_rate_edf
from .timing import eeg, fastest, seconds_of, simulated, write_table

NIGHT = """
import re, sys, time, mne, mne_nonlinear
mne.set_log_level("error")
raw = mne_nonlinear.io.read_raw(sys.argv[1]).pick(range(int(sys.argv[3])))
raw.set_annotations(mne_nonlinear.read_stages(["N2", "W", "N3", "REM"] * 240))
compute, times = mne_nonlinear.list_measures()[sys.argv[2]], []
for tmax in (300, 2880, None):
    start = time.process_time()
    compute(raw, tmax=tmax)
    times.append(time.process_time() - start)
print(*times[1:], re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


# These would take many minutes on 32 channels.
SLOW = ("correlation_dimension", "fuzzy_entropy", "lyapunov", "sleep_markers")


def app(root, level, *flags, out="out"):
    return seconds_of("-m", "bids_app", root, root / "derivatives" / out, level, *flags)


def dataset(root, raw, n_people):
    """Write a dataset in which everyone has a link to one recording."""
    root.mkdir()
    (root / "dataset_description.json").write_text('{"Name": "benchmark", "BIDSVersion": "1.9.0"}')
    raw.save(root / "one_raw.fif")
    for n in range(n_people):
        (root / f"sub-{n}/eeg").mkdir(parents=True)
        (root / f"sub-{n}/eeg/sub-{n}_task-rest_eeg.fif").symlink_to(root / "one_raw.fif")
    (root / "participants.tsv").write_text(
        "participant_id\tgroup\n" + "".join(f"{n}\t{n % 2}\n" for n in range(n_people))
    )
    return root


def night(scratch):
    """Run each measure on 8 h of 32 channels at 256 Hz, not preloaded, in a process of its own."""
    raw = simulated(32, 600, 256)
    names = mne.channels.make_standard_montage("biosemi32").ch_names
    raw.rename_channels(dict(zip(raw.ch_names, names, strict=True))).export(scratch / "night.vhdr")
    (scratch / "night.eeg").write_bytes((scratch / "night.eeg").read_bytes() * 48)
    write_mixed_rate_edf(scratch / "night.edf", raw)
    os.sync()
    yield "| Measure on 8 h | Channels | Peak memory | CPU time | Over the time for a tenth |"
    yield "|---|--:|--:|--:|--:|"
    runs = [(name, 4 if name in SLOW else 32, "vhdr") for name in mne_nonlinear.list_measures()]
    for name, n, kind in [*runs, ("sample_entropy", 32, "edf"), ("band_power", 32, "edf")]:
        printed = subprocess.check_output(
            [sys.executable, "-c", NIGHT, scratch / f"night.{kind}", name, str(n)]
        )
        tenth, whole, peak = map(float, printed.split())
        gigabytes = peak * 1024 / 1e9
        work = f"`{name}`, from an EDF of mixed rates" if kind == "edf" else f"`{name}`"
        yield f"| {work} | {n} | {gigabytes:.2f} GB | {whole:.1f} s | {whole / tenth:.1f}x |"


def parallel(scratch):
    raw = eeg()
    yield "| Two cores against one | Gain |\n|---|--:|"
    for name, arguments in {
        "hurst": {"step": 1 / 500},
        "approximate_entropy": {"step": 1 / 500, "tmax": 20},
        "recurrence": {},
        "multiscale_entropy": {},
        "graph_measures": {},
        "sample_entropy": {},
        "band_power": {},
    }.items():
        compute = partial(mne_nonlinear.list_measures()[name], raw, **arguments)
        one, two = fastest(compute, partial(compute, n_jobs=2), seconds=3)[1]
        work = f"`{name}`{', moved by one sample' * bool(arguments)}"
        yield f"| `n_jobs=2`, {work} ({one:.2g} s) | {one / two:.2f}x |"
    root = dataset(scratch / "parallel", raw, 24)
    app(root, "participant", "--preset", "li2014", "--participant-label", 0, out="compiled")
    one, two = (
        app(root, "participant", "--preset", "li2014", "--nprocs", n, out=str(n)) for n in (1, 2)
    )
    work = "`li2014` on 24 recordings, start-up and reports included"
    yield f"| `--nprocs 2`, {work} ({one:.0f} s) | {one / two:.2f}x |"


def people(scratch):
    raw, flags = eeg().crop(0, 30), ["--measures", "sample_entropy"]
    roots = {n: dataset(scratch / str(n), raw, n) for n in (10, 100, 1000)}
    yield "| Growth with the dataset | Small | Large | Ratio |\n|---|--:|--:|--:|"
    alone = [*flags, "--participant-label", 5, "--overwrite"]
    rows = {
        "One person of 10, and of 1,000": [
            min(app(roots[n], "participant", *alone) for _ in range(3)) for n in (10, 1000)
        ],
        **{
            f"The {level} level for 10 people, and for 100": [
                app(roots[n], level, *flags, out="all") for n in (10, 100)
            ]
            for level in ("participant", "group")
        },
    }
    for work, (small, large) in rows.items():
        yield f"| {work} | {small:.1f} s | {large:.1f} s | {large / small:.1f}x |"


def cpu_seconds():
    """Add up the CPU time of this process and of its ended workers."""
    used = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(one.ru_utime + one.ru_stime for one in used)


def rerun(scratch, n_people=6):
    """Time what each further person, with one recording and the default measures, adds."""
    root = dataset(scratch / "rerun", eeg().crop(0, 60), n_people)

    def run(n):
        words = [root, scratch / "out", "participant", "--participant-label", *range(n)]
        before = cpu_seconds()
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as said:
            code = cli.main(list(map(str, words)))
        assert code == 0, said.getvalue()
        return cpu_seconds() - before

    run(n_people)
    one, everyone = (min(run(n) for _ in range(5)) for n in (1, n_people))
    each = 1000 * (everyone - one) / (n_people - 1)
    yield "| A participant run that finds nothing to do | CPU time |\n|---|--:|"
    yield f"| Each recording of one minute, with its person's report | {each:.0f} ms |"


def start(scratch):
    def best(*command):
        return min(seconds_of(*command) for _ in range(5))

    yield "| Start-up | Time |\n|---|--:|"
    extra = best("-c", "import mne_nonlinear") - best("-c", "import mne")
    yield f"| `import mne_nonlinear`, beyond `import mne` | {extra:.2f} s |"
    yield f"| `mne-nonlinear --help` | {best('-m', 'bids_app', '--help'):.2f} s |"


def main(word=""):
    mne.set_log_level("error")
    for part in (night, parallel, people, rerun, start):
        if word in part.__name__:
            with tempfile.TemporaryDirectory() as scratch:
                write_table(part.__name__, part(Path(scratch)))


if __name__ == "__main__":
    main(*sys.argv[1:])
