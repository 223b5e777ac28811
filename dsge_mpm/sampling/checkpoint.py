"""A run's state as JSON and named arrays, and back. Nothing in a checkpoint is ever run."""

import dataclasses
import math
from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, Protocol

import numpy as np

from dsge_mpm.errors import RunError
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.mcmc.blocks import Blocks
from dsge_mpm.sampling.mcmc.kernel import Trace
from dsge_mpm.sampling.settings import SamplerSettings
from dsge_mpm.sampling.state import SAMPLING, State
from dsge_mpm.sampling.tags import RECORDS, TAGS
from dsge_mpm.sampling.transform import Transform

_MAPPINGS: dict[str, type[Any]] = {"dict": dict, "Counter": Counter}
_TASK_ORDER = 2  # raise it whenever a round may ask for other tasks, or in another order


@dataclasses.dataclass(frozen=True)
class Checkpoint:
    """A run's state at the start of a round, and the results of those tasks of the round that are done.

    The document refers to the arrays by name and to the blocks by place. Neither are copies, but only the blocks ever
    change, and only while the chains move.
    """

    document: dict[str, Any]
    arrays: dict[str, np.ndarray]
    blocks: list[Blocks]
    draws: Callable[[], tuple[Floats, Floats, Floats]] | None = None  # θ, log-likelihood and log prior, so far

    @property
    def stage(self) -> str:
        return str(self.document["stage"])

    @property
    def length(self) -> int:
        """The draws after warm-up that every chain has."""
        return int(self.document["length"])

    def with_results(self, results: list[Any]) -> "Checkpoint":
        arrays = dict(self.arrays)
        document = self.document | {"results": _plain(results, arrays, [])}
        return dataclasses.replace(self, document=document, arrays=arrays)


class CheckpointSink(Protocol):
    """What a run hands its checkpoints to. Either method may raise, to stop the run."""

    def offer(self, checkpoint: Checkpoint) -> None:
        """Take the latest checkpoint. It stays good until `holding` is next entered."""

    def holding(self) -> AbstractContextManager[None]:
        """The chains move within this, for a few seconds, and end by offering a checkpoint."""


def pack(state: State, transform: Transform) -> Checkpoint:
    arrays: dict[str, np.ndarray] = {}
    blocks: list[Blocks] = []
    length = min(chain.done for chain in state.chains) if state.stage == SAMPLING else 0
    document = {"stage": state.stage, "length": length, "state": _plain(state, arrays, blocks), "results": []}
    document["task_order"] = _TASK_ORDER
    traces = state.traces or [Trace.empty(len(state.start))] * state.settings.chains
    return Checkpoint(document, arrays, blocks, partial(_draws, [trace.first(length) for trace in traces], transform))


def resumed(checkpoint: Checkpoint, settings: SamplerSettings) -> tuple[State, list[Any]]:
    """The state under these settings, which takes over the checkpoint's arrays; and the results of its tasks."""
    try:
        state, results = (_built(checkpoint.document[part], checkpoint) for part in ("state", "results"))
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise RunError(f"the checkpoint is damaged ({error!r})", hint="Start a new run in another folder.") from error
    if checkpoint.document.get("task_order") != _TASK_ORDER:
        results = []  # they would be taken for those of other tasks, so the round is done again
    length, before, state.settings = settings.fixed_length, state.settings.fixed_length, settings
    if state.stage != SAMPLING or length is None or length == before:
        return state, results
    if length < (made := max(chain.done for chain in state.chains)):
        message = f"cannot resume with --draws {length}: the run already has {made:,} draws per chain"
        raise RunError(message, hint="Ask for more, or leave out --draws.")
    state.until = length
    return state, []


def _draws(traces: list[Trace], transform: Transform) -> tuple[Floats, Floats, Floats]:
    theta = np.stack([transform.natural(trace.x)[0] for trace in traces])
    return theta, np.stack([trace.loglik for trace in traces]), np.stack([trace.log_prior for trace in traces])


def _plain(value: Any, arrays: dict[str, np.ndarray], blocks: list[Blocks]) -> Any:
    if isinstance(value, np.ndarray):
        arrays[name := f"a{len(arrays)}"] = value
        return {"array": name}
    if isinstance(value, Blocks):
        blocks.append(value)
        return {"blocks": len(blocks) - 1}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    if isinstance(value, list | tuple):
        return [_plain(item, arrays, blocks) for item in value]
    if isinstance(value, dict):
        tag, fields = "Counter" if isinstance(value, Counter) else "dict", value
    elif dataclasses.is_dataclass(value):
        tag = TAGS[type(value)]
        fields = {name: getattr(value, attribute) for name, attribute in RECORDS[tag].attributes.items()}
    else:
        return value
    return {"kind": tag, "fields": {name: _plain(item, arrays, blocks) for name, item in fields.items()}}


def _built(value: Any, checkpoint: Checkpoint) -> Any:
    if isinstance(value, list):
        return [_built(item, checkpoint) for item in value]
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return np.require(checkpoint.arrays[value["array"]], requirements="W")
    if "blocks" in value:
        return checkpoint.blocks[value["blocks"]]
    if "float" in value:
        return float(value["float"])
    tag, fields = value["kind"], {name: _built(item, checkpoint) for name, item in value["fields"].items()}
    if tag in _MAPPINGS:
        return _MAPPINGS[tag](fields)
    kind, attributes = RECORDS[tag]
    return kind(**{attributes[name]: item for name, item in fields.items()})
