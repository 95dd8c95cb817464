"""The online detector."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ._call import Handle, call
from ._options import Options, encode
from ._results import Alarm, Page, Result
from ._rows import TakesRows
from ._sources import Data, in_parts, is_vector, one_row, source

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Status(Result):
    """How far a detector has come. While `watching`, a `statistic` above `threshold` raises an alarm."""

    _headline = "rows", "alarms", "watching", "statistic", "threshold"
    rows: int
    skipped: int
    alarms: int
    watching: bool
    statistic: float | None
    threshold: float | None


class Detector(TakesRows, Page):
    """Raises an alarm when a stream stops resembling `ref`, with one false alarm in `arl` rows (10,000).

    `ref` is rows in the order in which they were recorded; without it, the first `warmup` rows of the stream serve.
    The options are those of `streamsw watch`, and the file is its state. Neither a file nor a pickle keeps the address
    `notify`; a detector that is restored from one takes it from the variable STREAMSW_NOTIFY.
    """

    _kind = "detector"

    def __init__(
        self,
        ref: Data = None,
        arl: float | None = None,
        *,
        warmup: int | None = None,
        rule: Literal["calibrated", "adjacent", "cumulative"] | None = None,
        period: int | None = None,
        on_alarm: Literal["rebase", "reset", "stop"] | None = None,
        alpha: float | None = None,
        notify: str | None = None,
        **options: Unpack[Options],
    ) -> None:
        given = encode(
            options, ref=ref, arl=arl, warmup=warmup, rule=rule, period=period, on_alarm=on_alarm, alpha=alpha
        )
        self._options = {name: value for name, value in given.items() if name != "ref"}
        self._handle = Handle(self._kind, options=self._options)
        self._handle.make("new_detector", options={**given, **encode({}, notify=notify)})

    def observe(self, rows: Data) -> list[Alarm]:
        """Take the stream's next rows, and return the alarms that they raise.

        A vector is one row, unless the stream has one column. So is a dict of numbers. If the call fails, the alarms
        of the rows before the fault come with the next.
        """
        reply = self._offer(rows) or self._read(rows)
        return [Alarm(alarm) for alarm in self._handle.change("take_alarms") or ()] if reply["alarmed"] else []

    def _read(self, rows: Data) -> Any:
        if is_vector(rows):
            rows = np.reshape(rows, (-1, 1)) if len(self._known_columns()) == 1 else one_row(rows)
        reply = {"alarmed": False}
        for part in in_parts(source(rows, "the stream")):
            reply = self._handle.change("observe", inputs=[part])
            if reply["stopped"]:
                break
        return reply

    def _columns(self) -> list[str]:
        return list(self._status()["columns"] or ())

    def _status(self, **arguments: Any) -> Any:
        return call("status", object=self._handle, **arguments)[0]

    @property
    def status(self) -> Status:
        return Status(self._status())

    def _page(self) -> str:
        return str(self._status(kind="page")["page"])

    def __repr__(self) -> str:
        return f"<streamsw.Detector: {self._status()['text']}>"
