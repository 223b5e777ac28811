"""The share of packed instructions in the particle loops' floating-point arithmetic, from the generated assembly."""

import re
from collections.abc import Iterator

import dsge_mpm as dm
from benchmarks.harness import Bench, Figure, Unmeasurable, at_least
from dsge_mpm.filters.particle import run_filters

LOOPS = ("panel_1", "panel_2", "_propose", "subtract_misfit", "_normalise", "square", "_solve", "_follow_step")
_X86 = r"\tv?(?:add|sub|mul|div|fn?m(?:add|sub)\d*){}d\t"
_PACKED = re.compile(_X86.format("p") + r"|\tf(?:add|sub|mul|div|ml[as])(?:\.2d\t|\tv\d+\.2d)")
_SCALAR = re.compile(_X86.format("s") + r"|\tf(?:add|sub|mul|div|n?madd|n?msub)\td\d")


def run(bench: Bench) -> Iterator[Figure]:
    functions = _compiled_functions(bench)
    for loop in LOOPS:
        code = "".join(text for name, text in functions.items() if re.search(rf"\d{loop}B|_{loop}$", name))
        packed, scalar = len(_PACKED.findall(code)), len(_SCALAR.findall(code))
        if not code:
            continue  # inlined into its caller, which is counted below
        if packed + scalar == 0:
            raise Unmeasurable("this processor's instructions are not recognised")
        yield at_least(
            f"{loop}: packed share", packed / (packed + scalar), 0.75, detail=f"{packed} and {scalar} scalar"
        )
    whole = "".join(functions.values())
    packed, scalar = len(_PACKED.findall(whole)), len(_SCALAR.findall(whole))
    yield at_least("the whole filter, set-up included: packed share", packed / (packed + scalar), 0.5)


def _compiled_functions(bench: Bench) -> dict[str, str]:
    """Cached code has no listing, so the filter is compiled afresh."""
    run_filters._cache.load_overload = lambda *_: None
    for name in ("adpf", "guided"):
        dm.loglik(*bench.files(bench.models[0]), order=2, filter=name, particles=8, progress=False)
    pieces = re.split(r"(?m)^(_?_ZN\w+|_?dsge_mpm_panel_\d):", "".join(run_filters.inspect_asm().values()))
    return dict(zip(pieces[1::2], pieces[2::2], strict=True))
