"""Opens the command's files."""

from typing import Any

from ._call import call
from ._detector import Detector
from ._index import Index
from ._sketch import Sketch
from ._sources import Path, location
from ._stored import Stored
from ._transport import Transport


def load(path: Path) -> Any:
    """Return the `Sketch`, `Index`, `Detector` or `Transport` in a file. A folder or glob merges its sketches."""
    kind, content = call("read", inputs=[location(path)])
    if kind == "sketch":
        return Sketch().merge(path)
    classes: dict[str, type[Stored]] = {"index": Index, "detector": Detector, "transport": Transport}
    return classes[kind].from_bytes(content)
