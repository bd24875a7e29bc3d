"""A report as sections of text, tables and figures. All text is escaped here."""

import base64
import html
import io
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import mne
import pandas as pd
from matplotlib.figure import Figure

from mne_nonlinear import Features, UnsuitableDataError, describe_measure

from ..errors import writing
from ..words import capital, words

_CSS = """
.nl p, .nl ul { max-width: 60rem; overflow-wrap: anywhere; }
.nl h5 { margin-top: 1.4rem; overflow-wrap: anywhere; }
.nl figure { display: inline-table; vertical-align: top; max-width: 100%; margin: 0 1rem 1rem 0; }
.nl figcaption { display: table-caption; caption-side: bottom; font-size: .85rem; color: #555; }
.nl img { max-width: 100%; }
.nl table { font-size: .82rem; width: auto; }
.nl td { max-width: 34rem; overflow-wrap: break-word; }
"""


def _cell(value: object) -> str:
    if pd.isna(value):
        return "n/a"
    if isinstance(value, float):
        return f"{value:.0f}" if 1000 <= abs(value) < 1e7 else f"{value:.3g}"
    return {"True": "yes", "False": "no"}.get(str(value), html.escape(str(value)))


class Page:
    """Collects sections, and renders them with ``mne.Report``."""

    def __init__(self, title: str) -> None:
        plt.switch_backend("agg")
        self._title = title
        self._sections: dict[str, list[str]] = {}

    def section(self, title: str) -> None:
        """Start a section, with an entry in the contents."""
        self._parts = self._sections.setdefault(html.escape(title), [])

    def heading(self, text: str) -> None:
        """Add a heading within the section."""
        self._parts.append(f"<h5>{html.escape(text)}</h5>")

    def text(self, text: str, alert: str = "") -> None:
        """Add a paragraph; ``alert`` is ``warning``, ``danger`` or ``info``."""
        style = f' class="alert alert-{alert}"' if alert else ""
        self._parts.append(f"<p{style}>{html.escape(text)}</p>")

    def bullets(self, items: Iterable[str]) -> None:
        """Add a list."""
        if items := "".join(f"<li>{html.escape(item)}</li>" for item in items):
            self._parts.append(f"<ul>{items}</ul>")

    def table(self, table: pd.DataFrame, most: int = 20, rest: str = "the TSV") -> None:
        """Add a table's first rows, without its empty columns."""
        if table.empty:
            return
        shown = table.head(most).dropna(axis=1, how="all").astype(object)
        head = "".join(f"<th>{html.escape(words(name))}</th>" for name in shown)
        body = "".join(
            "<tr>" + "".join(f"<td>{_cell(value)}</td>" for value in row) + "</tr>"
            for row in shown.to_numpy()
        )
        self._parts.append(
            '<div class="table-responsive"><table class="table table-sm table-striped">'
            f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
        )
        if len(table) > most:
            self.text(f"These are {most} of {len(table):,} rows; all are in {rest}.")

    def figure(self, caption: str, draw: Callable[..., Figure], *args: Any, **kwargs: Any) -> bool:
        """Add a figure, unless the data do not allow it, as a map without positions."""
        before = set(plt.get_fignums())
        try:
            buffer = io.BytesIO()
            draw(*args, **kwargs).savefig(buffer, format="png", dpi=90)
        except UnsuitableDataError:
            return False
        finally:
            for number in set(plt.get_fignums()) - before:
                plt.close(number)
        source, caption = base64.b64encode(buffer.getvalue()).decode(), html.escape(caption)
        self._parts.append(
            f'<figure><img src="data:image/png;base64,{source}" '
            f'alt="{caption}"><figcaption>{caption}</figcaption></figure>'
        )
        return True

    def head_map(self, result: Features, feature: str | None = None) -> None:
        """Add a feature's average on the head, or by channel where there is no head to draw on."""
        described = describe_measure(result.measure)
        feature = feature or described.main_feature(result.names)
        band = "alpha" if "alpha" in result.bands and not described.derived else None
        caption = capital(described.feature(feature).label)
        if len(result.ch_names) < 3 or not self.figure(caption, result.plot_topomap, feature, band):
            self.figure(caption, result.average().plot, feature, band)

    def render(self) -> bytes:
        """Give the whole page, which needs no other file and no network."""
        report = mne.Report(title=html.escape(self._title), verbose="error")
        report.add_custom_css(_CSS)
        for title, parts in self._sections.items():
            report.add_html(f'<div class="nl">{"".join(parts)}</div>', title, tags=("results",))
        with writing(), tempfile.TemporaryDirectory() as scratch:
            return Path(
                report.save(Path(scratch, "page.html"), open_browser=False, verbose="error")
            ).read_bytes()
