"""A report as sections of text, tables and figures. All text is escaped here."""

import html
import io
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import mne
import pandas as pd
from matplotlib.figure import Figure

from mne_nonlinear import UnsuitableDataError, viz

from ..derivatives.output_folder import FIGURES, write_file
from .figure_font import font_families
from .svg_figures import head_drawing, png_url
from .table_formatting import MOST_EMBEDDED, table_markup, tidied

# This makes the browser refuse every request for another file.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_PIXELS_AN_INCH = 90
_QUICK_PNG = {"compress_level": 3}  # figures come out hardly larger than at the slower default
_NOTES = "Notes"
_LONGEST_SLUG = 80
_COUNT = re.compile(r"\b(\d[\d,]*)((?: [a-z]+){1,2})\((e?s)\)")


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _prose(text: str) -> str:
    """Escape a sentence, and resolve the bracketed plurals in the notes of format-1 records."""
    return html.escape(_COUNT.sub(_resolve_plural, text))


def _resolve_plural(found: re.Match[str]) -> str:
    number, noun, ending = found.groups()
    return number + noun if number == "1" else number + noun + ending


def _slug(text: str) -> str:
    return "-".join(re.findall(r"[a-z0-9]+", html.unescape(text).lower()))[:_LONGEST_SLUG]


class Page:
    """Collects sections, and renders them as one file with a list of contents.

    The group's page is given ``out``, the output folder. It saves each figure there too, and links
    each person to their report.
    """

    def __init__(self, title: str, out: Path | None = None) -> None:
        plt.switch_backend("agg")
        self._title, self._out = title, out
        self._sections: dict[str, list[str]] = {}
        self._scripts = ["tables.js"]
        self._data: list[str] = []
        self._topic = ""  # the heading under which things are being added
        self._saved: Counter[str] = Counter()

    def section(self, title: str) -> None:
        """Start a section, with an entry in the contents. One that stays empty is left out."""
        self._section, self._topic = html.escape(title), ""
        self._parts = self._sections.setdefault(self._section, [])

    def heading(self, text: str) -> None:
        """Add a heading within the section."""
        self._topic = text
        self._parts.append(f"<h3>{html.escape(text)}</h3>")

    def note(self, text: str) -> None:
        """Say in the notes, at the end of the page, why something is missing from this section.

        A heading that has nothing under it yet moves there too.
        """
        place = self._section
        if self._parts and self._parts[-1].startswith("<h3>"):
            self._parts.pop()
            place += f". {html.escape(self._topic)}"
        self._sections.setdefault(_NOTES, []).append(f"<p><b>{place}.</b> {_prose(text)}</p>")

    def text(self, text: str, alert: str = "") -> None:
        """Add a paragraph; ``alert`` is ``success``, ``info``, ``warning`` or ``danger``."""
        style = f' class="alert alert-{alert}"' if alert else ""
        self._parts.append(f"<p{style}>{_prose(text)}</p>")

    def bullets(self, items: Iterable[str]) -> None:
        """Add a list."""
        if items := "".join(f"<li>{_prose(item)}</li>" for item in items):
            self._parts.append(f"<ul>{items}</ul>")

    @contextmanager
    def folded(self, summary: str, unless: bool = False) -> Iterator[None]:
        """Put what is added meanwhile, if anything, behind a line that opens on a click."""
        start, outer_topic = len(self._parts), self._topic
        self._topic = summary
        yield
        self._topic = outer_topic
        if len(self._parts) > start and not unless:
            self._parts.insert(start, f"<details><summary>{html.escape(summary)}</summary>")
            self._parts.append("</details>")

    def table(self, table: pd.DataFrame, most: int = 20, rest: str = "the TSV") -> None:
        """Add a table that sorts and filters, of which the first ``most`` rows show at once."""
        shown = tidied(table.head(max(most, MOST_EMBEDDED)))
        if shown.empty:
            return
        self._parts.append(table_markup(shown, most, link_people=self._out is not None))
        if len(table) > len(shown) > most or len(table) > MOST_EMBEDDED:
            self.text(f"This table holds {len(shown)} of {len(table):,} rows; all are in {rest}.")
        elif len(shown) > most:
            self._parts.append(f"<noscript><p>More rows are in {html.escape(rest)}.</p></noscript>")

    def figure(
        self, caption: str, draw: Callable[..., Figure], *args: Any, shows: str = "", **kwargs: Any
    ) -> bool:
        """Add a figure, unless the data do not allow it, such as a map without positions.

        Its file is named after the section, the heading, and what it ``shows``, which by default
        is the kind of plot.
        """
        shows = shows or draw.__name__.removeprefix("plot_")
        before = set(plt.get_fignums())
        try:
            with plt.rc_context({"font.family": font_families()} if self._out else {}):
                figure = draw(*args, **kwargs)
                source = png_url(_png(figure))
                link = self._save(figure, self._out, self._file_name(shows)) if self._out else ""
        except UnsuitableDataError:
            return False
        finally:
            for number in set(plt.get_fignums()) - before:
                plt.close(number)
        caption = html.escape(caption)
        self._parts.append(
            f'<figure><img src="{source}" alt="{caption}">'
            f"<figcaption>{caption}{link}</figcaption></figure>"
        )
        return True

    def _file_name(self, shows: str) -> str:
        """Name a figure by its content, so that other figures may come and go between runs."""
        name = "_".join(filter(None, map(_slug, [self._section, self._topic, shows])))
        self._saved[name] += 1
        if self._saved[name] > 1:
            name += f"_{self._saved[name]}"
        return FIGURES.replace("*", name)

    def _save(self, figure: Figure, out: Path, name: str) -> str:
        """Save a figure that has been drawn once, for a paper, and return the link to it."""
        figure.set_layout_engine(None)  # "none" leaves a placeholder, for which it is drawn twice
        buffer = io.BytesIO()
        undated = {"CreationDate": None}  # so that a rerun gives the same file
        figure.savefig(buffer, format="pdf", dpi=300, metadata=undated)
        write_file(out / name, buffer.getvalue())
        return f' <a href="{name}">PDF</a>'

    def topomap(
        self,
        caption: str,
        values: pd.Series,
        info: mne.Info | None = None,
        *,
        label: str = "",
        marked: Collection[str] = (),
        shows: str = "head map",
        **options: Any,
    ) -> bool:
        """Add a head map: by Matplotlib if a PDF is saved, and else as SVG, which is far faster."""
        if self._out:
            options |= {"label": label, "marked": marked}
            return self.figure(caption, viz.plot_topomap, values, info, shows=shows, **options)
        try:
            head = viz.HeadMap(values, info, **options)
        except UnsuitableDataError:
            return False
        if len(head.points):
            self.drawing(caption, head_drawing(head, label, marked))
        return bool(len(head.points))

    def drawing(self, caption: str, markup: str) -> None:
        """Add a figure from svg_figures.py or svg_quality.py, which escape its text."""
        self._parts.append(
            f"<figure>{markup}<figcaption>{html.escape(caption)}</figcaption></figure>"
        )

    def interactive(self, name: str, data: str, scripts: Iterable[str]) -> None:
        """Add the markup of that name in assets/, its scripts, and the JSON that they read."""
        inert = data.replace("<", r"\u003c")  # so that no label can close the element
        self._parts.append(_asset(f"{name}.html"))
        self._data.append(f'<script type="application/json" id="{name}-data">{inert}</script>')
        self._scripts += scripts

    def render(self) -> bytes:
        """Return the whole page, which needs no other file and no network."""
        links, sections = [], []
        filled = {title: parts for title, parts in self._sections.items() if parts}
        if _NOTES in filled:
            filled[_NOTES] = filled.pop(_NOTES)  # moves them to the end
        for number, (title, parts) in enumerate(filled.items(), 1):
            anchor = f"{number}-{_slug(title)}"
            links.append(f'<a href="#{anchor}">{title}</a>')
            sections.append(f'<section id="{anchor}"><h2>{title}</h2>{"".join(parts)}</section>')
        title = html.escape(self._title)
        lines = [
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<link rel="icon" href="data:,"><title>{title}</title>',
            f"<style>{_asset('page.css')}</style></head><body>",
            f'<nav aria-label="Contents">{"".join(links)}</nav>',
            f"<main><h1>{title}</h1>",
            *sections,
            "</main>",
            *self._data,
            *(f"<script>{_asset(name)}</script>" for name in self._scripts),
            "</body></html>\n",
        ]
        return "\n".join(lines).encode(errors="replace")


def _png(figure: Figure) -> bytes:
    """Draw once, where ``savefig`` would draw a figure with a layout engine twice."""
    figure.set_dpi(_PIXELS_AN_INCH)
    buffer = io.BytesIO()
    figure.canvas.print_png(buffer, pil_kwargs=_QUICK_PNG)  # type: ignore[attr-defined]
    return buffer.getvalue()
