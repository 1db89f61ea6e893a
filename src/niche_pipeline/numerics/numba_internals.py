"""Every use of numba that its documentation does not promise to keep.

Check this module before raising the bound on numba in pyproject.toml. Other modules use `njit`,
`objmode`, numba's types and its extension API, and take LLVM's `ir` from here.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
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

#: Whether compiled loops may call Intel's functions, which round unlike the C library's.
USES_SVML = bool(numba.config.USING_SVML)
#: A process that is inside one of these is compiling, or loading machine code.
COMPILER_MODULES = ("llvmlite", "numba.core")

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
        with lock(), _no_collection():
            return compile_unlocked(signature)

    dispatcher.compile = compile_locked
    return dispatcher


@contextmanager
def _no_collection() -> Iterator[None]:
    """Looking for garbage among the compiler's many objects would take an eighth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def has_machine_code(dispatcher: Any) -> bool:
    """Tell whether a kernel has been compiled, by this process or into its cache."""
    file = getattr(dispatcher._cache, "_cache_file", None)
    return bool(dispatcher.overloads or (file and file._load_index()))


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


def call_c(builder: Any, name: str, *arguments: Any) -> Any:
    """In an intrinsic: call a function of the C library that LLVM must not replace by another."""
    result = call_llvm(builder, name, *arguments)
    result.callee.attributes.add("nobuiltin")
    return result


class _Unfinished(JITCodeLibrary):
    """A subroutine's code, which is optimised and made machine code only as part of a kernel.

    numba would do both at each level of calls, for all that lies below.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _Compact(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        # Unrolling and vectorising short loops costs time, to compile and to run.
        self.function.attributes.add("optsize")


@register_pass(mutates_CFG=True, analysis_only=False)
class _CompactLowering(NativeLowering):
    _name = "niche_pipeline_compact_lowering"
    lowering_class = _Compact

    def run_pass(self, state: Any) -> bool:
        state.library = _Unfinished(state.targetctx.codegen(), state.func_id.func_qualname)
        state.flags.no_compile = True
        super().run_pass(state)
        state.library.finalize()
        # Callers look the code up by its entry point, which may be any object.
        state["cr"] = lowered = state["cr"]._replace(cfunc=object())
        state.targetctx.insert_user_function(lowered.cfunc, lowered.fndesc, [state.library])
        return True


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

    def add_overload(self, compiled: Any) -> None:
        self.overloads[tuple(compiled.signature.args)] = compiled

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
