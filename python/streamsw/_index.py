"""The index of point clouds."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ._call import Handle, call
from ._errors import InputError
from ._options import Options, encode
from ._results import Match
from ._sources import Data, Path, are_paths, frame, location, source
from ._stored import Stored

if TYPE_CHECKING:
    from typing_extensions import Unpack


def cloud_inputs(clouds: Data, kind: str, first: int, names: Iterable[object] | None = None) -> list[dict[str, Any]]:
    """Return the input of paths, or one for each cloud in memory."""
    if are_paths(clouds):
        return [location(clouds)]
    if isinstance(clouds, Stored) or getattr(clouds, "ndim", 0) in (1, 2) or hasattr(clouds, "schema"):
        clouds = [clouds]
    inputs = []
    for number, cloud in enumerate(clouds, first):
        if (
            isinstance(cloud, str)
            or np.isscalar(cloud)
            or isinstance(cloud, list | tuple)
            and np.isscalar(cloud[:1] and cloud[0])
        ):
            raise InputError("give a list of clouds, each with a row for each point; or a list of paths")
        one = source(cloud, f"{kind} {number}")
        if "stream" in one:  # the index is locked meanwhile, so no iterator may run
            one = {"name": one["name"], "frame": frame(np.concatenate(list(cloud)))}
        inputs.append(one)
    if names is not None:
        given = list(names)
        if len(given) != len(inputs):
            raise InputError(f"there are {len(given)} `names` for {len(inputs)} clouds")
        for one, name in zip(inputs, given, strict=True):
            one["name"] = str(name)
    return inputs


def _labels(labels: Path | Iterable[object] | None, options: dict[str, Any]) -> dict[str, Any]:
    if labels is None or isinstance(labels, str) or not isinstance(labels, Iterable):
        return {"options": options | encode({}, labels=labels)}
    listed = labels.tolist() if hasattr(labels, "tolist") else labels
    return {"options": options, "labels": ["" if label is None else str(label) for label in listed]}


class Index(Stored):
    """Point clouds that can be searched for those nearest to a query in sliced Wasserstein distance.

    Clouds are a list of arrays, tables or sketches; an array of shape (clouds, points, coordinates); or paths, as for
    `streamsw index`. Labels are a list with one for each cloud, which are kept as strings, or a file.
    """

    _kind = "index"

    def __init__(
        self,
        clouds: Data = None,
        labels: Path | Iterable[object] | None = None,
        names: Iterable[object] | None = None,
        **options: Unpack[Options],
    ) -> None:
        self._options = encode(options)
        self._handle = Handle(self._kind)
        self._handle.make("new_index", options=self._options)
        if clouds is not None:
            self.add(clouds, labels, names)

    def add(
        self, clouds: Data, labels: Path | Iterable[object] | None = None, names: Iterable[object] | None = None
    ) -> Index:
        """Add clouds, or one, and return the index. The first call settles the columns and the scale."""
        if inputs := cloud_inputs(clouds, "cloud", len(self), names):
            self._handle.change("add_clouds", inputs=inputs, **_labels(labels, self._options))
            self._options = {name: value for name, value in self._options.items() if name != "directions"}
        return self

    def search(
        self,
        queries: Data,
        neighbors: int | None = None,
        *,
        p: float | None = None,
        labels: Path | Iterable[object] | None = None,
    ) -> list[Match]:
        """Return a `Match` for each query, with its `neighbors` nearest clouds (5). `labels` are the true ones."""
        inputs = cloud_inputs(queries, "query", 0)
        given = _labels(labels, self._options | encode({}, neighbors=neighbors, p=p))
        return (
            [Match(match) for match in call("search", object=self._handle, inputs=inputs, **given)[0]] if inputs else []
        )

    def __len__(self) -> int:
        return int(call("count_clouds", object=self._handle)[0])

    def __repr__(self) -> str:
        return f"<streamsw.Index of {len(self):,} clouds>"
