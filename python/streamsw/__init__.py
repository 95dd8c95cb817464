"""How far apart two data sets are, and when and where a stream has changed, in one pass and a few megabytes.

Data is an array, a pandas, Polars or Arrow table, a path, an iterable of batches, or a `Sketch` of any of these.
`streamsw.pot` stands in for POT's sliced distances, and `streamsw.torch` has a loss.
"""

from typing import TYPE_CHECKING

from . import pot
from ._analysis import check, distance, drift, flow, quantiles, segment, timeline
from ._detector import Detector, Status
from ._distributed import sketch_partitions
from ._errors import InputError, OptionError, StreamswNote, StreamswWarning
from ._index import Index
from ._load import load
from ._results import Alarm, Check, Distance, Drift, Flow, Match, Quantiles, Segment, Segments, Timeline, Window
from ._sets import barycenter, embed, pairwise
from ._sketch import Description, Sketch
from ._transport import Fit, Transport

__all__ = [
    "Alarm",
    "Check",
    "Description",
    "Detector",
    "Distance",
    "Drift",
    "Fit",
    "Flow",
    "Index",
    "InputError",
    "Match",
    "OptionError",
    "Quantiles",
    "Segment",
    "Segments",
    "Sketch",
    "Status",
    "StreamswNote",
    "StreamswWarning",
    "Timeline",
    "Transport",
    "Window",
    "barycenter",
    "check",
    "distance",
    "drift",
    "embed",
    "flow",
    "load",
    "pairwise",
    "pot",
    "quantiles",
    "segment",
    "sketch_partitions",
    "timeline",
]

# Tracebacks, help and pickles then use the public names, which outlive the private modules'.
for _name in __all__:
    if _name != "pot":
        globals()[_name].__module__ = __name__


if TYPE_CHECKING:
    __version__: str
else:

    def __getattr__(name: str) -> str:
        if name != "__version__":
            raise AttributeError(f"module 'streamsw' has no attribute {name!r}")
        from importlib.metadata import version  # slow to import

        return version("streamsw")
