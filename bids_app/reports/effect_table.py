"""The first screen's table: a row for each effect, with a mark for each of its checks."""

from html import escape

import pandas as pd

from mne_nonlinear.stats.confound_checks import SPECTRUM, Verdict
from mne_nonlinear.stats.person_values import BAND_POWER
from mne_nonlinear.stats.trends import is_correlation
from mne_nonlinear.wording import capital, counted, join_labels, list_names

from ..group.channel_defects import people_with_muscle
from .finding_sentences import check_words, direction_words, finding_words, robustness_words
from .findings import Effect, Finding
from .page import Page
from .report_wording import channel_name, p_digits, place_name

_MOST_ROWS = 5
_CHECKS = [SPECTRUM, "quality", "length"]
# A mark is a style of page.css, and its text.
_PASSED, _UNCLEAR = ("passed", "✓ passed"), ("unclear", "? unclear")
_FAILED, _NOT_RUN = ("failed", "✗ failed"), ("not-run", "not run")
_MARKS = {
    Verdict.BEYOND: _PASSED,
    Verdict.NOT_EXPLAINED: _PASSED,
    Verdict.STILL_PRESENT: _PASSED,
    Verdict.MAY_BE_EXPLAINED: _UNCLEAR,
    Verdict.EXPLAINED: _FAILED,
    Verdict.SPECTRAL: ("spectral", "spectral"),
    Verdict.NOT_CHECKED: _NOT_RUN,
}


def effect_table(page: Page, effects: list[Effect]) -> None:
    """Add the main effects, and the others behind a click."""
    legend = (
        "Effects run from -1 to 1; p is corrected. Passed: this does not explain it. Failed: it "
        "could. Unclear: the study cannot tell. Click a feature for details."
    )
    page.drawing(legend, _markup(effects[:_MOST_ROWS]))
    if more := effects[_MOST_ROWS:]:
        with page.folded(counted(len(more), "further row")):
            page.drawing("", _markup(more))


def _markup(effects: list[Effect]) -> str:
    made = [check.confound for one in effects for check in one.strongest.checks]
    # A score across groups has a further check, which must not go unseen.
    checks = [name for name in dict.fromkeys([*_CHECKS, *made]) if name != BAND_POWER]
    size = "Rho" if is_correlation(effects[0].strongest.best) else "Effect"
    heads = ["Feature", "Direction", "Where", f"{size} (95 % interval)", "p"]
    heads += [*map(capital, checks), "Robustness"]
    head = "".join(f"<th>{escape(name)}</th>" for name in heads)
    rows = "".join(_row(one, checks) for one in effects)
    return f'<table class="effects"><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>'


def _row(effect: Effect, checks: list[str]) -> str:
    finding, best = effect.strongest, effect.strongest.best
    in_band = finding.hits[finding.hits["band"].isin([best["band"]])]
    where = join_labels(place_name(list(in_band["channel"])), best["band"])
    if people_with_muscle(finding.study, finding.keys["measure"], set(finding.hits["channel"])):
        where += " ⚠ muscle"
    size = f"{best['effect']:.2f}"
    if pd.notna(best["effect_low"]):
        size += f" ({best['effect_low']:z.2f} to {best['effect_high']:z.2f})"
    cells = [
        f"<td>{_feature(effect)}</td>",
        f"<td>{escape(_direction(finding))}</td>",
        f"<td>{escape(where)}</td>",
        f'<td class="number">{size}</td>',
        f'<td class="number">{escape(p_digits(best["p_study"]))}</td>',
        *(_check(finding, name) for name in checks),
        _robustness(finding),
    ]
    return f"<tr>{''.join(cells)}</tr>"


def _direction(finding: Finding) -> str:
    """Say briefly which way it goes. Of two groups, the other one goes without saying."""
    up = finding.best["effect"] > 0
    if "group_a" in finding.keys and finding.study.groups.nunique() == 2:
        return f"{'higher' if up else 'lower'} in {finding.keys['group_a']}"
    return direction_words(finding, up).removeprefix("is ")


def _feature(effect: Effect) -> str:
    """Name the strongest member. A click shows it in words, and lists the others."""
    summary = escape(capital(effect.strongest.subject))
    detail = f"<p>{escape(finding_words(effect.strongest))}</p>"
    if effect.related:
        summary += f" <small>+{len(effect.related)}&nbsp;related</small>"
        items = "".join(f"<li>{escape(_member(one))}</li>" for one in effect.related)
        detail += f"<p>The same effect shows in:</p><ul>{items}</ul>"
    return f"<details><summary>{summary}</summary>{detail}</details>"


def _member(finding: Finding) -> str:
    places = [
        join_labels(channel_name(test["channel"]), test["band"]).replace(", ", " in ")
        + (" ↑" if test["effect"] > 0 else " ↓")
        for test in finding.hits.to_dict("records")
    ]
    return f"{capital(finding.subject)}: {list_names(places)}"


def _check(finding: Finding, confound: str) -> str:
    check = next((one for one in finding.checks if one.confound == confound), None)
    if check is None:
        return _cell(_NOT_RUN, "This check was not made at this place.")
    note = check.note if pd.notna(check.note) else ""
    return _cell(_MARKS[check.verdict], f"{capital(check_words(check))}. {note}".strip())


def _robustness(finding: Finding) -> str:
    if finding.variants.empty:
        return _cell(_NOT_RUN, "No variant was tested at this place: see Robustness.")
    holds = finding.variants["holds"]
    style, text = _PASSED if holds.all() else _UNCLEAR if holds.any() else _FAILED
    return _cell((style, f"{text[0]} {holds.sum()} of {len(holds)}"), robustness_words(finding))


def _cell(mark: tuple[str, str], meaning: str) -> str:
    style, text = mark
    return f'<td><span class="mark {style}" title="{escape(meaning)}">{text}</span></td>'
