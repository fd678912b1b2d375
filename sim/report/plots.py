"""What all plots share: their style, the marks for estimates, and files. Matplotlib's global state is left alone."""

import io
import threading
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import ScenarioError
from ..files import PathLike, write_whole
from ..notes import Note, warn
from ..results.run import Estimate, is_doubted
from .blocks import Axes, Figure, Plot
from .numbers import DOUBT, DOUBT_MARK

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
GREY = "#6b7480"
DOUBTED = "doubted"  # the id of whatever is drawn from a figure that cannot be trusted

_drawing = threading.Lock()  # Matplotlib's style is one for all threads
_OWN_FONT = "DejaVu Sans"
# Where a point's name may stand, the best first: its distance in points, and its direction across and up.
_NAME_PLACES = [
    (distance, across, up)
    for distance in (9, 22)
    for across, up in ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1))
]
_STYLE = {
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})".replace("#", ""),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "grid.color": "#e6e8eb",
    "legend.fontsize": 9,
    "legend.frameon": False,
    "svg.fonttype": "none",  # the viewer's fonts know more scripts than Matplotlib's
    "svg.hashsalt": "stripesim",  # the same plot gives the same file
    "text.parse_math": False,  # a name may hold dollar signs
}

_DOT: dict[str, Any] = {"color": COLOURS[0], "linestyle": "none", "marker": "o", "markersize": 4, "capsize": 2.5}


def plot_format(path: PathLike) -> str:
    """The format that the file's name asks for. It can be asked before a simulation, without Matplotlib."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".png", ".svg"):
        raise ScenarioError(f"cannot write the plot {path}: its name must end in .png or .svg.")
    return suffix[1:]


def save_plot(path: PathLike, plot: Plot) -> None:
    _, image = drawn(plot, plot_format(path))
    write_whole(path, image)


def drawn(plot: Plot, file_format: str) -> tuple[Figure, bytes]:
    from matplotlib import style, ticker
    from matplotlib.figure import Figure

    with _drawing, style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=plot.inches, layout="constrained")
        plot.draw(*figure.subplots(1, plot.panels, squeeze=False)[0])
        _explain_doubts(figure)
        for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
            # The usual labels of a logarithmic axis need the mathtext that is switched off.
            if isinstance(axis.get_major_formatter(), ticker.LogFormatterMathtext):
                axis.set_major_formatter(ticker.FuncFormatter(_tick))
            if isinstance(axis.get_minor_formatter(), ticker.LogFormatterMathtext):
                low, high = sorted(axis.get_view_interval())
                axis.set_minor_formatter(ticker.NullFormatter())
                if high < 30 * low and isinstance(axis.get_major_locator(), ticker.LogLocator):
                    axis.set_major_locator(
                        ticker.LogLocator(subs=(1, 2, 5))
                        if high > 5 * low
                        else ticker.MaxNLocator(5, steps=(1, 2, 5, 10))
                    )
        if file_format == "png":
            _supply_fonts(figure)
        for axes in figure.axes:
            _untangle_names(figure, axes)
        file = io.BytesIO()
        figure.savefig(file, format=file_format, dpi=150, metadata={"Date": None} if file_format == "svg" else None)
    return figure, file.getvalue()


def _explain_doubts(figure: Figure) -> None:
    """On the plot itself, since it may be passed on without its page."""
    for axes in figure.axes:
        if drawn := [artist for artist in axes.get_children() if artist.get_gid() == DOUBTED]:
            what = "Dotted bars" if any(artist in axes.patches for artist in drawn) else f"Figures marked {DOUBT_MARK}"
            axes.set_xlabel(f"{axes.get_xlabel()}\n{what} {DOUBT}.".strip())
            for artist in drawn:
                artist.set_gid("")  # a page must not hold an id twice


def _untangle_names(figure: Figure, axes: Axes) -> None:
    """Move each point's name to where it covers nothing, and its line crosses no other. Failing that, leave it out."""
    from matplotlib.text import Annotation, Text
    from matplotlib.transforms import Bbox

    def around(points: Iterable[Any], reach: float) -> list[Bbox]:
        return [Bbox([point - reach, point + reach]) for point in points if np.isfinite(point).all()]

    if not (names := [text for text in axes.texts if isinstance(text, Annotation)]):
        return
    for name in names:
        name.set_in_layout(False)
    figure.draw_without_rendering()
    marks = np.concatenate([line.get_xydata() for line in axes.lines if line.get_marker() != "None"])
    drawn = around(axes.transData.transform(marks), 4)
    drawn += [line.get_window_extent().padded(1) for line in axes.lines if line.get_linestyle() == "--"]
    written: list[Bbox] = []
    for name in names:
        point = axes.transData.transform(name.xy)
        for distance, across, up in _NAME_PLACES:
            name.set(ha=("center", "left", "right")[across], va=("center", "bottom", "top")[up])
            name.set_position((distance * across, distance * up))
            name.get_window_extent()  # which moves it there
            box = Text.get_window_extent(name)  # without its line
            line = around(np.linspace(point, box.get_points().mean(axis=0), 12), 3)
            is_free = not any(each.count_overlaps(written) for each in (box, *line)) and not box.count_overlaps(drawn)
            if is_free and axes.bbox.count_contains(box.corners()) == 4:
                written += [box.padded(2), *line]
                break
        else:
            name.remove()


def _supply_fonts(figure: Figure) -> None:
    """Give each text the installed fonts that it needs, and spell out a letter that none of them has.

    An SVG leaves that to its viewer, but a PNG must draw them.
    """
    from matplotlib import font_manager
    from matplotlib.text import Text

    def known(path: str) -> set[str]:
        return set(map(chr, font_manager.get_font(path).get_charmap()))

    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    lacking = {letter for text in texts for letter in text.get_text() if not letter.isascii()}
    lacking, families = lacking - known(font_manager.findfont(_OWN_FONT)), [_OWN_FONT]
    # Matplotlib's own list of fonts misses any that were installed after its first use.
    for path in sorted(font_manager.findSystemFonts()) if lacking else ():
        with suppress(OSError, RuntimeError, NotImplementedError):  # a font that it cannot read
            if found := lacking & known(path):
                font_manager.fontManager.addfont(path)
                families.append(font_manager.get_font(path).family_name)
                lacking -= found
    for text in texts:
        text.set_fontfamily(families)
    if lacking:
        spelt = {ord(letter): ascii(letter)[1:-1] for letter in lacking}
        for text in texts:
            text.set_text(text.get_text().translate(spelt))
        warn(Note("no font", letters="".join(sorted(lacking)[:10])))


def _tick(value: float, _position: int) -> str:
    if 0.01 <= value < 1e5:
        return f"{value:g}"
    mantissa, exponent = f"{value:e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def intervals(
    axes: Axes, places: Sequence[float], estimates: Sequence[Estimate], *, sideways: bool = False, **style: Any
) -> None:
    """Draw each estimate above its place, or beside it: a dot with its interval, an arrowhead or a question mark.

    An arrowhead is a bound. What a log axis cannot show is left out.
    """
    ends = np.array([(e.estimate or None, e.low or None, e.high or None) for e in estimates], dtype=float)
    middle, low, high = ends.reshape(-1, 3).T
    style = _DOT | style
    if (doubted := np.array([is_doubted(each) and is_drawn(each) for each in estimates], dtype=bool)).any():
        figures = np.where(np.isnan(middle), np.fmin(low, high), middle)[doubted]
        marked = np.asarray(places)[doubted]
        axes.plot(*((figures, marked) if sideways else (marked, figures)), color=style["color"], **questions())
        middle[doubted] = low[doubted] = high[doubted] = np.nan
    spread = np.nan_to_num([middle - low, high - middle]).clip(0)
    if sideways:
        axes.errorbar(middle, places, xerr=spread, **style)
    else:
        axes.errorbar(places, middle, yerr=spread, **style)
    upper_bounds = np.where(np.isnan(middle) & np.isnan(low), high, np.nan)
    lower_bounds = np.where(np.isnan(middle), low, np.nan)
    for bounds, arrows in ((upper_bounds, "v<"), (lower_bounds, "^>")):
        points = (bounds, places) if sideways else (places, bounds)
        axes.plot(*points, arrows[sideways], color=style["color"], markerfacecolor="white")


def intervals_as_rows(axes: Axes, rows: Sequence[tuple[str, Estimate]]) -> None:
    intervals(axes, range(len(rows)), [estimate for _, estimate in rows], sideways=True)
    axes.set_yticks(range(len(rows)), [label for label, _ in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    if any(is_drawn(estimate) for _, estimate in rows):
        axes.set_xscale("log")


def questions(linestyle: str = "none") -> dict[str, Any]:
    """The style of points that cannot be trusted."""
    from matplotlib import markers, rc_context

    with rc_context({"text.parse_math": True}):
        marker = markers.MarkerStyle(f"${DOUBT_MARK}$")
    return {"linestyle": linestyle, "marker": marker, "markersize": 9, "markeredgewidth": 0.4, "gid": DOUBTED}


def bar_style(colour: str, trusted: bool) -> dict[str, Any]:
    return {"color": colour} if trusted else {"fill": False, "edgecolor": colour, "linestyle": ":", "gid": DOUBTED}


def is_drawn(estimate: Estimate) -> bool:
    return bool(estimate.estimate or estimate.low or estimate.high)


def nothing_to_draw(axes: Axes, reason: str) -> None:
    axes.text(0.5, 0.5, reason, ha="center", va="center", color=GREY, transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])
