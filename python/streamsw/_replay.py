"""Replays a step on a GPU as one CUDA graph, where launching its operations one by one would take most of its time."""

import functools
import threading
from collections.abc import Callable, Hashable

import torch
from torch import Tensor

Step = Callable[..., list[Tensor]]

_KEPT_GRAPHS = 4
_PLAIN_CALLS = 8  # before a step is recorded, so that sizes which keep changing never are
_MOST_PROJECTIONS = 1 << 22  # beyond these the launches hardly count, and a graph would hold much memory


class _Recording:
    def __init__(self) -> None:
        self.calls = 0

    def run(self, step: Step, given: tuple[Tensor, ...]) -> list[Tensor]:
        self.calls += 1
        if self.calls <= _PLAIN_CALLS:
            return step(*given)
        if not hasattr(self, "outputs"):
            self._record(step, given)
        for own, tensor in zip(self.inputs, given, strict=True):
            own.copy_(tensor)
        self.graph.replay()
        return [output.clone() for output in self.outputs]

    def _record(self, step: Step, given: tuple[Tensor, ...]) -> None:
        """Do what `torch.cuda.graph` does, without its wait for the device."""
        self.inputs, self.graph = [tensor.clone() for tensor in given], torch.cuda.CUDAGraph()
        aside = torch.cuda.Stream()
        aside.wait_stream(torch.cuda.current_stream())
        with torch.cuda.stream(aside):
            step(*self.inputs)  # the libraries set themselves up for a stream at its first use
            self.graph.capture_begin(capture_error_mode="thread_local")
            try:
                outputs = step(*self.inputs)
            finally:
                self.graph.capture_end()
        torch.cuda.current_stream().wait_stream(aside)
        self.outputs = outputs


@functools.lru_cache(_KEPT_GRAPHS)
def _recording(key: Hashable) -> _Recording:
    return _Recording()


def run(step: Step, setting: Hashable, projections: int, *given: Tensor) -> list[Tensor]:
    """Return `step(setting, *given)`, which makes so many projections. Its operations depend only on the shapes."""
    bound, like = functools.partial(step, setting), given[0]
    if (
        not like.is_cuda
        or projections > _MOST_PROJECTIONS
        or like.device.index != torch.cuda.current_device()
        or torch.cuda.is_current_stream_capturing()
        or torch.are_deterministic_algorithms_enabled()
    ):
        return bound(*given)
    # A graph's own inputs and outputs serve one stream of one thread.
    owner = threading.get_ident(), torch.cuda.current_stream()
    return _recording((step, setting, owner, like.dtype, *(tensor.shape for tensor in given))).run(bound, given)
