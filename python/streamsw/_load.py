"""Opens the command's files."""

from typing import Any

from ._call import call
from ._detector import Detector
from ._index import Index
from ._sketch import Sketch
from ._sources import Path, location


def load(path: Path) -> Any:
    """Return the `Sketch`, `Index` or `Detector` in a file. A folder or glob of sketches gives them merged."""
    kind, content = call("read", inputs=[location(path)])
    if kind == "sketch":
        return Sketch().merge(path)
    return (Index if kind == "index" else Detector).from_bytes(content)
