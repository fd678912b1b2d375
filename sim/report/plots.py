"""The style of every plot, and plots as files. Matplotlib's global state is left alone."""

import io
import warnings
from pathlib import Path

from ..errors import ScenarioError
from ..files import PathLike, write_whole
from .blocks import Figure, Plot
from .fonts import supply_fonts

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
GREY = "#6b7480"
DOUBTED = "doubted"  # the id of whatever is drawn from a figure that cannot be trusted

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


def plot_format(path: PathLike) -> str:
    """The format that the file's name asks for. This imports nothing, so it can be asked before a simulation."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".png", ".svg"):
        raise ScenarioError(f"cannot write the plot {path}: its name must end in .png or .svg.")
    return suffix[1:]


def save_plot(path: PathLike, plot: Plot) -> None:
    write_whole(path, render(plot, plot_format(path)))


def render(plot: Plot, file_format: str) -> bytes:
    return drawn(plot, file_format)[1]


def drawn(plot: Plot, file_format: str) -> tuple[Figure, bytes]:
    from matplotlib import style, ticker
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=plot.inches, layout="constrained")
        plot.draw(figure)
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
            supply_fonts(figure)
        file = io.BytesIO()
        figure.savefig(file, format=file_format, dpi=150, metadata={"Date": None} if file_format == "svg" else None)
    return figure, file.getvalue()


def _explain_doubts(figure: Figure) -> None:
    """On the plot itself, since it may be passed on without its page."""
    from .numbers import DOUBT, DOUBT_MARK

    for axes in figure.axes:
        if drawn := [artist for artist in axes.get_children() if artist.get_gid() == DOUBTED]:
            what = "Dotted bars" if any(artist in axes.patches for artist in drawn) else f"Figures marked {DOUBT_MARK}"
            axes.set_xlabel(f"{axes.get_xlabel()}\n{what} {DOUBT}.".strip())
            for artist in drawn:
                artist.set_gid("")  # a page must not hold an id twice


def _tick(value: float, _position: int) -> str:
    if 0.01 <= value < 1e5:
        return f"{value:g}"
    mantissa, exponent = f"{value:e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"
