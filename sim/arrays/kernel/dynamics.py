"""The array's compiled functions, as `sampler.model.Dynamics` names them."""

from .agenda import settle
from .census import census
from .classes import features
from .copying import copy_world
from .events import advance, begin
from .redrawing import redraw_memoryless
from .segments import draw_ending, draw_forced, integrate
from .tallies import tally_event, tally_segment

__all__ = [
    "advance",
    "begin",
    "census",
    "copy_world",
    "draw_ending",
    "draw_forced",
    "features",
    "integrate",
    "redraw_memoryless",
    "settle",
    "tally_event",
    "tally_segment",
]
