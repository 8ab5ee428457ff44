"""What every plot shares. Figures are drawn without pyplot, so no window or global state is involved."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from gis_risk.errors import InputError

_FORMATS = ("png", "svg", "pdf")


@contextmanager
def new_figure(width_in: float = 7.0, height_in: float = 4.5) -> Iterator[Figure]:
    """Draw inside this. Label a log axis with `plain_log`, since a `$` here is a dollar and never starts a formula."""
    with matplotlib.rc_context(
        {"text.parse_math": False, "font.size": 9, "axes.spines.top": False, "axes.spines.right": False}
    ):
        yield Figure((width_in, height_in), layout="constrained")


def plain_log(axis: matplotlib.axis.Axis) -> None:
    axis.set_major_formatter(lambda value, _: _tick_label(value))
    axis.set_minor_formatter("")


def _tick_label(value: float) -> str:
    if 0.01 <= value < 1e6:
        return f"{value:,g}"
    return f"{value:.0e}".replace("e-0", "e-")


def format_of(path: Path) -> str:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf.")
    return kind


def rendered(figure: Figure, kind: str) -> bytes:
    """An SVG keeps its text as text, so that the viewer's fonts show any script."""
    content = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "gis-risk", "text.parse_math": False}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None)
    return content.getvalue()


def in_base_64(figure: Figure, kind: str = "png") -> str:
    """For a page that holds its own images."""
    return base64.b64encode(rendered(figure, kind)).decode()
