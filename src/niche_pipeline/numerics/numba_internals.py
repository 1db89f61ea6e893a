"""Every use of numba that its documentation does not promise to keep.

Check this module before raising the bound on numba in pyproject.toml. Other modules use `njit`,
`objmode`, numba's types and its extension API, and take LLVM's `ir` from here.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NativeLowering
from numba.core.types.misc import unliteral
from numba.np.unsafe import ndarray

Function = TypeVar("Function", bound=Callable[..., Any])

#: In a kernel: `to_fixed_tuple(array, length)`, where the length is a constant.
to_fixed_tuple = ndarray.to_fixed_tuple

_SUBROUTINE_OPTIONS = {
    "nopython": True,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def cached_in(
    folder: Path, lock: Callable[[], AbstractContextManager[Any]], function: Any, **options: Any
) -> Any:
    """Apply `njit` with its cache in `folder`. It compiles or loads only while holding `lock`."""
    users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = users_choice
    compile_unlocked = dispatcher.compile

    def compile_locked(signature: Any) -> Any:
        with lock():
            return compile_unlocked(signature)

    dispatcher.compile = compile_locked
    return dispatcher


def compiled_for(dispatcher: Any, *argument_types: Any) -> Callable[..., None]:
    """Compile a kernel for these types alone, to which its arguments are then converted."""
    dispatcher.compile(argument_types)
    dispatcher.disable_compile()
    return cast(Callable[..., None], dispatcher)


def c_address(dispatcher: Any, *argument_types: Any) -> int:
    """Compile a kernel, and return the address at which it can be called as a C function."""
    dispatcher.compile(argument_types)
    compiled = dispatcher.overloads[argument_types]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_cfunc_wrapper_name))


def array_data(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    """In an intrinsic: point at an array's first entry."""
    return context.make_array(array_type)(context, builder, array).data


def tuple_items(builder: Any, values: Any) -> list[Any]:
    """In an intrinsic: list the items of a tuple."""
    return list(cgutils.unpack_tuple(builder, values))


def call_llvm(builder: Any, name: str, *arguments: Any) -> Any:
    """In an intrinsic: call a function of LLVM's whose result has its first argument's type."""
    kind = ir.FunctionType(arguments[0].type, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


class _Compact(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        # Unrolling and vectorising short loops costs time, to compile and to run.
        self.function.attributes.add("optsize")


@register_pass(mutates_CFG=True, analysis_only=False)
class _CompactLowering(NativeLowering):
    _name = "niche_pipeline_compact_lowering"
    lowering_class = _Compact


class _Compiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_CompactLowering if each is NativeLowering else each, description)
            for each, description in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


class _Subroutine(CPUDispatcher):
    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(unliteral, args)), kws)


def subroutine(function: Function) -> Function:
    """Compile `function` only for kernels; from Python, it runs as it is. It must not allocate.

    It gets no version for each constant argument, and no reference counts, which take two atomic
    operations for each array in each call.
    """
    return cast(
        Function,
        _Subroutine(function, targetoptions=dict(_SUBROUTINE_OPTIONS), pipeline_class=_Compiler),
    )


def inlined(function: Function) -> Function:
    """Make a small subroutine, whose arguments would take longer to pass than it takes to run."""
    options = _SUBROUTINE_OPTIONS | {"forceinline": True}
    return cast(Function, _Subroutine(function, targetoptions=options, pipeline_class=_Compiler))


def spliced(function: Function) -> Function:
    """Make a subroutine part of its one caller, as each level of calls compiles all below anew."""
    return cast(
        Function, _Subroutine(function, targetoptions=_SUBROUTINE_OPTIONS | {"inline": "always"})
    )
