"""A run's state as JSON and named arrays, and back. Nothing in a checkpoint is ever run."""

import dataclasses
import math
from collections import Counter
from typing import Any

import numpy as np

from dsge_mpm.errors import RunError
from dsge_mpm.sampling.blocks import Blocks
from dsge_mpm.sampling.kernel import Chain, Plan, Trace
from dsge_mpm.sampling.margins import Margins
from dsge_mpm.sampling.modes import Peak, Search
from dsge_mpm.sampling.pool import Pool
from dsge_mpm.sampling.proposal import Proposal
from dsge_mpm.sampling.result import Checkpoint
from dsge_mpm.sampling.settings import SamplerSettings
from dsge_mpm.sampling.state import State
from dsge_mpm.sampling.target import Tally
from dsge_mpm.sampling.transport import Transport
from dsge_mpm.sampling.walk import Walk

_VERSION = 1
_PARTS = (
    Blocks,
    Chain,
    Margins,
    Peak,
    Plan,
    Pool,
    Proposal,
    SamplerSettings,
    Search,
    State,
    Tally,
    Trace,
    Transport,
    Walk,
)
_KINDS: dict[str, Any] = {kind.__name__: kind for kind in _PARTS} | {"dict": dict, "Counter": Counter}


def pack(state: State) -> Checkpoint:
    arrays: dict[str, np.ndarray] = {}
    return Checkpoint({"version": _VERSION, "state": _plain(state, arrays)}, arrays)


def unpack(checkpoint: Checkpoint) -> State:
    """The state, which takes over the checkpoint's arrays."""
    hint = "Start a new run in another folder."
    if checkpoint.document.get("version") != _VERSION:
        raise RunError("the checkpoint was written by a version of dsge-mpm that this one cannot resume", hint=hint)
    try:
        state: State = _built(checkpoint.document["state"], checkpoint.arrays)
    except (KeyError, TypeError, ValueError) as error:
        raise RunError(f"the checkpoint is damaged ({error!r})", hint=hint) from error
    return state


def _plain(value: Any, arrays: dict[str, np.ndarray]) -> Any:
    if isinstance(value, np.ndarray):
        arrays[name := f"a{len(arrays)}"] = value
        return {"array": name}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    if isinstance(value, list):
        return [_plain(item, arrays) for item in value]
    if dataclasses.is_dataclass(value) or isinstance(value, dict):
        items = value.items() if isinstance(value, dict) else vars(value).items()
        return {"kind": type(value).__name__, "fields": {name: _plain(item, arrays) for name, item in items}}
    return value


def _built(value: Any, arrays: dict[str, np.ndarray]) -> Any:
    if isinstance(value, list):
        return [_built(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return np.require(arrays[value["array"]], requirements="W")
    if "float" in value:
        return float(value["float"])
    return _KINDS[value["kind"]](**{name: _built(item, arrays) for name, item in value["fields"].items()})
