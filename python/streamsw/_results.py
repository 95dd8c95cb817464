"""What the calls return. Each holds the fields that the command prints with --json."""

import html
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, TypeVar, overload

from ._call import Record, call
from ._exact import Array
from ._sources import Path, location


def _short(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, list):
        return "[" + ", ".join([*map(_short, value[:8]), *["..."] * (len(value) > 8)]) + "]"
    return repr(value)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(entry) for name, entry in value.items()}
    return [_plain(entry) for entry in value] if isinstance(value, list) else value


class Result:
    """Named fields, with None for what is unknown. Printed, it reads as the command's output does."""

    _headline: ClassVar[tuple[str, ...]] = ()

    def __init__(self, reply: Record) -> None:
        self._fields, self._text, self._html = reply["fields"], reply["text"], reply["page"]
        vars(self).update(self._fields)

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain lists, dicts, numbers and strings."""
        return {name: _plain(value) for name, value in self._fields.items()}

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self._fields == other._fields

    def __repr__(self) -> str:
        shown = (f"{name}={_short(getattr(self, name))}" for name in self._headline)
        return f"{type(self).__name__}({', '.join(shown)})"

    def __str__(self) -> str:
        return str(self._text).rstrip() or repr(self)

    if TYPE_CHECKING:  # the library may have more fields than are listed here

        def __getattr__(self, name: str) -> Any: ...


class Page:
    """Something that has a report."""

    _html: str

    def _page(self) -> str:
        return self._html

    def to_html(self, path: Path | None = None) -> str:
        """Return the report, one self-contained page, and write it to `path` if one is given."""
        page = self._page()
        if path is not None:
            call("write", kind="page", inputs=[location(path)], data=page.encode())
        return page

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles from the notebook's.
        style = "width:100%;height:40em;border:0;resize:vertical"
        return f'<iframe title="streamsw report" sandbox style="{style}" srcdoc="{html.escape(self._page())}"></iframe>'


class Distance(Result):
    """A sliced Wasserstein distance. `lower` and `upper` are certain bounds on the exact one for its directions."""

    _headline = "distance", "lower", "upper", "rows"
    distance: float
    lower: float | None
    upper: float | None
    projection_stderr: float | None
    chance: float | None
    examples: Sequence[int] = ()
    scores: Array | None = None
    max_distance: float
    order: float
    projections: int
    scale: str
    rows: list[int]
    skipped: list[int]
    columns: list[str]
    warnings: list[str]

    def __float__(self) -> float:
        return float(self.distance)


class Verdict(Result):
    """Whether two data sets differ by more than chance, and where."""

    _headline: ClassVar[tuple[str, ...]] = "drift", "p_value", "distance", "moved"
    drift: bool
    p_value: float
    alpha: float
    findings: list[Record]
    distance: float | None
    by_column: list[Record]
    left_out: list[Record]
    direction: Record | None
    warnings: list[str]

    @property
    def moved(self) -> list[str]:
        """The names of the columns that changed."""
        return [column["name"] for column in self.by_column or () if column["moved"]]

    def __bool__(self) -> bool:
        return self.drift


class Drift(Verdict, Page):
    """A `Verdict` with its report. It is true if there is drift."""

    cannot_tell: bool
    block: int
    examples: list[int]
    rows: list[int]


class Window(Verdict, Mapping[str, Any]):
    """One window of a timeline, and its `Verdict`. It is a mapping of its fields, so pandas makes a row of it."""

    _headline = "name", "rows", "state", "moved"
    start: str | int | None
    name: str
    rows: int
    state: Literal["learning", "partial", "usual", "unusual"]
    settled: list[Record]

    def __iter__(self) -> Iterator[str]:
        yield from self._fields

    def __len__(self) -> int:
        return len(self._fields)


class Segment(Result):
    """A stretch of a series. Rows are counted from 1, so `data[segment.slice]` picks it."""

    _headline = "first_row", "last_row", "moved"
    first_row: int
    last_row: int
    by_column: list[Record]

    @property
    def moved(self) -> list[str]:
        """The names of the columns that changed at its start."""
        return [column["name"] for column in self.by_column or () if column["moved"]]

    @property
    def slice(self) -> slice:
        return slice(self.first_row - 1, self.last_row)


class Alarm(Result):
    """A change in a stream. `row` raised it, and `change_row` is the likely first changed row; both count from 1."""

    _headline = "row", "change_row", "moved"
    row: int
    change_row: int
    cause: Literal["values", "missing"]
    window: int
    statistic: float
    threshold: float
    by_column: list[Record]

    def __init__(self, reply: Record) -> None:
        super().__init__(reply)
        self.moved: list[str] = reply["columns"] or []
        """The names of the few columns that moved most, the furthest first."""


class Quantiles(Result):
    """`values` has a list for each of `columns`, with an entry for each of `at`."""

    _headline = "at", "columns", "values"
    columns: list[str]
    at: list[float]
    values: list[list[float]]
    rows: int
    skipped: int
    warnings: list[str]


class Match(Result):
    """A query's nearest clouds, nearest first, and the `label` that most of them have."""

    _headline = "query", "label", "indices", "distances"
    query: str
    label: str | None
    true_label: str | None
    neighbors: list[Record]

    @property
    def indices(self) -> list[int]:
        """The neighbours' places in the index, from 0."""
        return [neighbor["index"] for neighbor in self.neighbors]

    @property
    def distances(self) -> list[float]:
        return [neighbor["distance"] for neighbor in self.neighbors]


class Flow(Result):
    """The moved `points`, with the `columns` that were moved."""

    _headline = "rows", "steps", "start_distance", "distance"
    points: Array
    columns: list[str]
    rows: int
    steps: int
    start_distance: float
    distance: float
    warnings: list[str]

    def _repr_svg_(self) -> str:
        return str(self._html)


Line = TypeVar("Line", bound=Result)


class Lines(Sequence[Line], Page, Generic[Line]):
    """A sequence of results, as the command prints them a line each, with one report."""

    warnings: list[str]

    def __init__(self, reply: Record, key: str, line: type[Line]) -> None:
        self._lines = [line(Record(fields=fields, text="", page="")) for fields in reply["fields"][key]]
        self.warnings = reply["fields"]["warnings"]
        self._text, self._html = reply["text"], reply["page"]

    def __str__(self) -> str:
        return str(self._text).rstrip()

    @overload
    def __getitem__(self, index: int) -> Line: ...
    @overload
    def __getitem__(self, index: slice) -> list[Line]: ...
    def __getitem__(self, index: int | slice) -> Line | list[Line]:
        return self._lines[index]

    def __len__(self) -> int:
        return len(self._lines)

    def to_dict(self) -> dict[str, list[Any]]:
        """Return a list for each field, from which pandas or Polars makes a table."""
        lines = [line.to_dict() for line in self._lines]
        return {name: [line.get(name) for line in lines] for name in dict.fromkeys(n for line in lines for n in line)}

    def __repr__(self) -> str:
        shown = [repr(line) for line in self._lines]
        if len(shown) > 40:
            shown[20:-20] = [f"... {len(shown) - 40} more"]
        return "\n".join([f"{type(self).__name__}([", *(f"  {line}," for line in shown), "])"])


class Timeline(Lines[Window]):
    """The windows of a timeline, in order."""

    @property
    def drift(self) -> bool:
        """Whether any window has drifted."""
        return any(window.drift for window in self._lines)

    @property
    def settled(self) -> list[Record]:
        """The findings that lasted and became the new normal, each with the window `since` which it holds."""
        return [finding for window in self._lines for finding in window.settled]


class Check(Timeline):
    """The windows that `check` judged. It is true if any of them has drifted."""

    @property
    def findings(self) -> list[Record]:
        """What is unusual in them, the latest window's first."""
        return [finding for window in reversed(self._lines) for finding in window.findings]

    def __bool__(self) -> bool:
        return self.drift


class Segments(Lines[Segment]):
    """The segments of a series, in order."""

    @property
    def changes(self) -> list[int]:
        """Where each segment after the first starts, counted from 0 as `numpy.split` takes it."""
        return [segment.first_row - 1 for segment in self._lines[1:]]
