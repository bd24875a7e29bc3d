"""One night's stages, written as each kind of lab would."""

from datetime import datetime, timedelta
from itertools import groupby

NIGHT = ["W"] * 3 + ["N1"] * 2 + ["N2"] * 7 + ["N3"] * 4 + ["REM"] * 5 + ["N2"] * 2 + ["W"]
BEGIN = datetime(2021, 3, 4, 23, 56)
CODES = {"W": 0, "N1": 1, "N2": 2, "N3": 3, "REM": 5}


def runs(stages):
    return [(mark["onset"], mark["duration"], mark["description"]) for mark in stages]


def expected(delay=0):
    lengths = [(name, 30 * len(list(same))) for name, same in groupby(NIGHT)]
    return [
        (delay + sum(seconds for _, seconds in lengths[:n]), seconds, name)
        for n, (name, seconds) in enumerate(lengths)
    ]


def _clock(epoch, form):
    return (BEGIN + timedelta(seconds=30 * epoch)).strftime(form)


def clock_table(form="%d/%m/%Y %H:%M:%S"):
    rows = [f"{_clock(n, form)},{_clock(n + 1, form)},{s},30," for n, s in enumerate(NIGHT)]
    return "\n".join(["Start Time,End Time,Event,Duration,", "[],[],[],[s],", *rows])


def remlogic(form="%H:%M:%S"):
    names = {"W": "S0", "N1": "S1", "N2": "S2", "N3": "S4", "REM": "REM"}
    rows = [f"{s}\t{_clock(n, form)}\tSLEEP-{names[s]}\t30" for n, s in enumerate(NIGHT)]
    rows.insert(8, f"N2\t{_clock(7.2, form)}\tMCAP-A1\t4")
    head = "RemLogic Event Export\nRecording Date:\t04/03/2021\n\nEvents Included:\nSLEEP-S0\n"
    return "\n".join([head, "Sleep Stage\tTime [hh:mm:ss]\tEvent\tDuration[s]", *rows])


def _profusion():
    epochs = "".join(f"<SleepStage>{CODES[stage]}</SleepStage>" for stage in NIGHT)
    return (
        f"<CMPStudyConfig><EpochLength>30</EpochLength><SleepStages>{epochs}</SleepStages>"
        "</CMPStudyConfig>"
    )


def _nsrr():
    names = {"W": "Wake|0", "REM": "REM sleep|5"}
    rows = [("Arousals", "Arousal|Arousal ()", 95, 4)]
    rows += [
        ("Stages|Stages", names.get(name, f"Stage {name[1:]} sleep|{name[1:]}"), onset, seconds)
        for onset, seconds, name in expected()
    ]
    form = (
        "<ScoredEvent><EventType>{}</EventType><EventConcept>{}</EventConcept><Start>{}</Start>"
        "<Duration>{}</Duration></ScoredEvent>\n"
    )
    events = "".join(form.format(*row) for row in rows)
    return f"<PSGAnnotation><ScoredEvents>{events}</ScoredEvents></PSGAnnotation>"


FORMS = {
    "lines.txt": "\n".join(NIGHT),
    "titled.csv": "Scored by the lab, night 1\n\nStage\n" + "\n".join(NIGHT),
    "ends.txt": "Exported on 2021-03-05\n\n*Duration_sec\t720\n"
    + "\n".join(f"{s}\t{a + n}" for a, n, s in expected()),
    "profusion.xml": _profusion(),
    "nsrr.XML": _nsrr(),
    "remlogic.txt": remlogic(),
    "clock.csv": clock_table(),
    "events.TSV": "onset\tduration\tstage\n"
    + "".join("{}\t{}\t{}\n".format(*r) for r in expected()),
}
