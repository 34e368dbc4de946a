"""Figures for reports, drawn by matplotlib if it is there."""

from __future__ import annotations

import io
import threading
from collections.abc import Callable
from typing import Any

Draw = Callable[[Any], object]  # draws on a matplotlib.figure.Figure

WIDTH = 7.0  # inches: an A4 page between its margins
# Told apart in grey and by the colour-blind (Okabe and Ito, "Color Universal Design").
BLUE, RED, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#777777"

_DOTS_PER_INCH = 170
# Algorithms run in threads, and matplotlib's font caches are shared.
_LOCK = threading.Lock()


def render(draw: Draw, height: float) -> bytes | None:
    """The figure as a PNG, `height` inches high; None without matplotlib."""
    try:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure
    except ImportError:
        return None
    with _LOCK:
        figure = Figure(figsize=(WIDTH, height), dpi=_DOTS_PER_INCH, constrained_layout=True)
        canvas = FigureCanvasAgg(figure)
        draw(figure)
        _keep_text_plain(figure)
        image = io.BytesIO()
        canvas.print_png(image, metadata={"Software": None})
    return image.getvalue()


def krovak_axes(axes: Any) -> None:
    """Label axes that are drawn in the metres of EPSG:5514 as S-JTSK's positive Y and X."""
    for axis, name in ((axes.xaxis, "Y"), (axes.yaxis, "X")):
        axis.set_major_formatter(lambda value, _: f"{0.0 - value:,.10g}".replace(",", " "))
        axis.set_label_text(f"{name} [m]")
    axes.locator_params(nbins=6)


def _keep_text_plain(figure: Any) -> None:
    """Switch off mathtext and TeX, for which a point named $A_1$ would be a formula."""
    from matplotlib.text import Text

    powers_of_ten = {
        text
        for axes in figure.axes
        for axis, scale in ((axes.xaxis, axes.get_xscale()), (axes.yaxis, axes.get_yscale()))
        if scale != "linear"
        for text in axis.findobj(Text)
        if text is not axis.label
    }
    for text in set(figure.findobj(Text)) - powers_of_ten:
        text.set_usetex(False)
        if hasattr(text, "set_parse_math"):
            text.set_parse_math(False)
        else:  # before matplotlib 3.6
            text._preprocess_math = lambda line: (line, False)
