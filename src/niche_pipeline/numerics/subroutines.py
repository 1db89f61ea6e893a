"""Decorators for the parts of a large kernel, which make them quick to compile and to call."""

from typing import Any, cast

from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NativeLowering
from numba.core.types.misc import unliteral

from niche_pipeline.numerics.jit import Function

_OPTIONS = {
    "nopython": True,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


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
        Function, _Subroutine(function, targetoptions=dict(_OPTIONS), pipeline_class=_Compiler)
    )


def inlined(function: Function) -> Function:
    """Make a small subroutine, whose arguments would take longer to pass than it takes to run."""
    options = _OPTIONS | {"forceinline": True}
    return cast(Function, _Subroutine(function, targetoptions=options, pipeline_class=_Compiler))


def spliced(function: Function) -> Function:
    """Make a subroutine part of its one caller, as each level of calls compiles all below anew."""
    return cast(Function, _Subroutine(function, targetoptions=_OPTIONS | {"inline": "always"}))
