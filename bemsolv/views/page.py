"""One HTML page that needs no network: the viewer and the data are in it."""

from collections.abc import Iterable, Mapping
from html import escape
from importlib import metadata, resources, util
from string import Template
from typing import Any

from bemsolv.errors import missing_extra

SHOWN = 15
"""Rows of shares."""


def check_viewer() -> None:
    """Refuse before the work if the page could not be drawn."""
    if util.find_spec("plotly") is None:
        raise missing_extra("A report needs plotly", "report")


def whole(
    template: str, title: str, warnings: Iterable[str], figures: Mapping[str, Any], **markup: str
) -> str:
    """The sections of this template with their `markup`, and plotly's figures by element."""
    from plotly.offline import get_plotlyjs

    return _template("page.html").substitute(
        title=_text(title),
        warnings="".join(f'<p class="warning">{_text(note)}</p>' for note in warnings),
        sections=_template(template).substitute(markup),
        library=get_plotlyjs(),
        figures="{" + ",".join(f"{key}:{value.to_json()}" for key, value in figures.items()) + "}",
    )


def settings_table(origin: Iterable[tuple[str, str]], settings: Mapping[str, Any]) -> str:
    """What was read, the settings that have a value, and the units."""
    rows = [*origin] + [
        (key, f"{value:g}" if isinstance(value, float) else str(value))
        for key, value in settings.items()
        if value is not None
    ]
    return (
        f'<table id="settings">{"".join(map(row, rows))}</table>\n<p>Units are Å, e, kcal/mol, '
        f"mol/L and K. Written by bemsolv {metadata.version('bemsolv')}.</p>"
    )


def row(cells: Iterable[str], markup: str = "", tag: str = "td") -> str:
    """Cells of text, and then any markup."""
    return "<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in cells) + markup + "</tr>"


def bar(energy: float, largest: float) -> str:
    """A cell with a bar from its middle: to the left for a gain."""
    side, width = "gain" if energy < 0 else "cost", 50 * abs(energy) / largest
    return f'<td><div class="bar {side}" style="width:{width:.1f}%"></div>'


def _template(name: str) -> Template:
    return Template(resources.files(__package__).joinpath(name).read_text("utf-8"))


def _text(text: str) -> str:
    """Markup that shows this text and does nothing else."""
    return escape("".join(c if c.isprintable() else ascii(c)[1:-1] for c in text))
