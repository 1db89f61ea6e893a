"""Arithmetic on four numbers at once, for use inside compiled loops.

The model's loops are too short and too scattered for the compiler to vectorise, so these
functions state the vector instructions outright. None of them checks an index.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, models, register_model

from niche_pipeline.numerics.arrays import Floats
from niche_pipeline.numerics.numba_internals import array_data, call_llvm, ir, tuple_items

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_LANE_NUMBERS = [ir.IntType(32)(lane) for lane in range(LANES)]


class QuadType(types.Type):
    """Four floats in one register."""


_QUAD = QuadType("quad")
register_model(QuadType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def zero_quads(rows: int) -> Floats:
    """Return zeros of shape (rows, 4), placed so that no row straddles two cache lines."""
    memory = np.zeros((rows + 1) * LANES)
    skipped = -memory.ctypes.data // memory.itemsize % LANES
    return memory[skipped : skipped + rows * LANES].reshape(rows, LANES)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    """Point at an entry of a contiguous vector, or at a row of a matrix with four columns."""
    offset = builder.mul(index, index.type(LANES if kind.ndim == 2 else 1))
    return builder.gep(array_data(context, builder, kind, array), [offset])


def _lane_addresses(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Point at array[places[row, lane] + shift] for each lane."""
    array, places, row, shift = values[:4]
    start = _address(context, builder, signature.args[0], array, shift)
    first = _address(context, builder, signature.args[1], places, row)
    return [builder.gep(start, [builder.load(builder.gep(first, [n]))]) for n in _LANE_NUMBERS]


def _pack(builder: Any, numbers: list[Any]) -> Any:
    quad = _VECTOR(ir.Undefined)
    for lane, number in zip(_LANE_NUMBERS, numbers, strict=True):
        quad = builder.insert_element(quad, number, lane)
    return quad


def _fused(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """Compute a * b + c, in one instruction where the processor has it."""
    return call_llvm(builder, "llvm.fmuladd.v4f64", a, b, c)


@intrinsic
def load(_context: Any, array: Any, index: Any) -> Any:
    """Read a row of a matrix, or four entries of a vector from `index` on."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, *values)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return _QUAD(array, types.intp), generate


@intrinsic
def store(_context: Any, array: Any, index: Any, quad: Any) -> Any:
    """Write where `load` reads."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        address = _address(context, builder, array, *values[:2])
        builder.store(values[2], builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return types.void(array, types.intp, _QUAD), generate


@intrinsic
def gather(_context: Any, array: Any, places: Any, row: Any, shift: Any) -> Any:
    """Read array[places[row] + shift]."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _lane_addresses(context, builder, signature, values)
        return _pack(builder, [builder.load(address) for address in addresses])

    return _QUAD(array, places, types.intp, types.intp), generate


@intrinsic
def scatter_add(_context: Any, array: Any, places: Any, row: Any, shift: Any, quad: Any) -> Any:
    """Add to what `gather` reads, one lane after another, so that places may repeat."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        addresses = _lane_addresses(context, builder, signature, values)
        for lane, address in zip(_LANE_NUMBERS, addresses, strict=True):
            number = builder.extract_element(values[4], lane)
            builder.store(builder.fadd(builder.load(address), number), address)

    return types.void(array, places, types.intp, types.intp, _QUAD), generate


@intrinsic
def spread(_context: Any, number: Any) -> Any:
    """Put one number in every lane."""
    return _QUAD(types.float64), lambda _c, builder, _s, values: _pack(builder, [*values] * LANES)


@intrinsic
def lane_sum(_context: Any, quad: Any) -> Any:
    """Add the four numbers."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        a, b, c, d = (builder.extract_element(values[0], lane) for lane in _LANE_NUMBERS)
        return builder.fadd(builder.fadd(a, b), builder.fadd(c, d))

    return types.float64(_QUAD), generate


@intrinsic
def add(_context: Any, a: Any, b: Any) -> Any:
    return _QUAD(_QUAD, _QUAD), lambda _c, builder, _s, values: builder.fadd(*values)


@intrinsic
def multiply(_context: Any, a: Any, b: Any) -> Any:
    return _QUAD(_QUAD, _QUAD), lambda _c, builder, _s, values: builder.fmul(*values)


@intrinsic
def divide(_context: Any, a: Any, b: Any) -> Any:
    return _QUAD(_QUAD, _QUAD), lambda _c, builder, _s, values: builder.fdiv(*values)


@intrinsic
def multiply_add(_context: Any, a: Any, b: Any, c: Any) -> Any:
    return _QUAD(_QUAD, _QUAD, _QUAD), lambda _c, builder, _s, values: _fused(builder, *values)


@intrinsic
def store_self_convolution(_context: Any, array: Any, row: Any, quads: Any, scale: Any) -> Any:
    """Set array[row + k] to scale × Σᵢ quads[i] quads[k - i], for every k, without a loop."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        terms = tuple_items(builder, values[2])
        sums: dict[int, Any] = {}
        for low, term in enumerate(terms):
            once = builder.fmul(term, values[3])
            twice = builder.fadd(once, once)  # Unequal terms meet in either order.
            for high in range(low, len(terms)):
                so_far = sums.get(low + high, _VECTOR(None))
                sums[low + high] = _fused(
                    builder, twice if high > low else once, terms[high], so_far
                )
        first = builder.bitcast(
            _address(context, builder, array, *values[:2]), _VECTOR.as_pointer()
        )
        for k, quad in sums.items():
            builder.store(quad, builder.gep(first, [ir.IntType(32)(k)]), align=8)

    return types.void(array, types.intp, quads, _QUAD), generate


@intrinsic
def zero_below(_context: Any, quad: Any, floor: Any) -> Any:
    """Replace the numbers below `floor` by zero."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *values), _VECTOR(None), values[0])

    return _QUAD(_QUAD, _QUAD), generate
