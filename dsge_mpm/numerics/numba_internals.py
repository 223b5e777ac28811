"""All that we use of numba beyond its public interface. Check this module before raising the bound on numba.

Other modules take from here the names that are passed on as they are, and use only `numba` and `numba.extending`.
"""

import pickle
from collections.abc import Callable
from typing import Any, Protocol

from numba import types
from numba.core import cgutils, codegen, config, event, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.errors import NumbaError
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.typeconv.rules import default_casting_rules
from numba.core.typing.templates import AbstractTemplate, infer_global, signature

__all__ = ["AbstractTemplate", "NumbaError", "cgutils", "default_casting_rules", "event", "infer_global", "signature"]

# Options for `numba.njit`.
NO_REFERENCE_COUNTS = {"_nrt": False}  # so the function cannot allocate
NO_PYTHON_ENTRY = {"no_cpython_wrapper": True}
NO_C_ENTRY = {"no_cfunc_wrapper": True}


def compiles_for(feature: str) -> bool:
    """Whether numba may use this feature of the processor: the host's, unless `NUMBA_CPU_FEATURES` names others."""
    named = vars(config)["CPU_FEATURES"]
    return f"+{feature}" in (codegen.get_host_cpu_features() if named is None else named).split(",")


class NonLiteralDispatcher(CPUDispatcher):
    """Compiles once for each list of types. numba's own compiles again for each constant that a caller passes."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions={**options, "nopython": True})

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class CodeStore(Protocol):
    """Holds a function's machine code, by the types of its arguments and a description of the processor."""

    def read(self, arguments: Any, processor: Any) -> bytes | None: ...

    def write(self, arguments: Any, processor: Any, code: bytes) -> None: ...


def use_store(dispatcher: Any, store: CodeStore) -> None:
    """Make a jitted function look in the store before it compiles, and put there what it compiles."""
    dispatcher._cache = _Cache(store)


class _Cache(NullCache):
    def __init__(self, store: CodeStore) -> None:
        self._store = store

    def load_overload(self, arguments: Any, context: Any) -> Any:
        code = self._store.read(arguments, context.codegen().magic_tuple())
        if code is None:
            return None
        rtsys.initialize(context)
        return CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, arguments: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:
            self._store.write(arguments, result.codegen.magic_tuple(), serialize.dumps(result._reduce()))


def code_address(dispatcher: Any, arguments: tuple[Any, ...]) -> int:
    """Where the code that was compiled for these argument types starts. It lives as long as the dispatcher."""
    result = dispatcher.overloads[arguments]
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


def emit_call(context: Any, builder: Any, address: Any, arguments: tuple[Any, ...], values: list[Any]) -> None:
    """Emit a call to a `code_address` that returns nothing, by numba's convention, so that exceptions reach Python."""
    convention = context.call_conv
    function = builder.inttoptr(address, convention.get_function_type(types.none, arguments).as_pointer())
    status, _ = convention.call_function(builder, function, types.none, arguments, values)
    with builder.if_then(status.is_error, likely=False):
        convention.return_status_propagate(builder, status)


def emit_borrowed_vector(context: Any, builder: Any, data: Any, length: Any) -> Any:
    """Emit a contiguous float64 array over memory that it does not own, and so has no reference count."""
    array, size = context.make_array(types.float64[::1])(context, builder), cgutils.intp_t(8)
    context.populate_array(array, data=data, shape=[length], strides=[size], itemsize=size, meminfo=None)
    return array._getvalue()
