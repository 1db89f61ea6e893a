"""A system's dynamics in the coordinates that paths are followed in.

These are each species' log total density, the shares of its stages and patches if it has several,
and the variables. An absent species has no density, but its logarithm still adds up its growth.

A vector holds the time integrals of the state, the coordinates, and then any number of tangents.
"""

import math
from typing import NamedTuple

from niche_pipeline.numerics.addresses import call
from niche_pipeline.numerics.arrays import Floats, Ints
from niche_pipeline.numerics.numba_internals import inlined, subroutine
from niche_pipeline.numerics.symbolic.tape import play

#: The rows of `Field.by_species`. UNDEFINED gets an absent species' growth if that is not finite.
#: Errors of an integral that is far below TYPICAL_INTEGRAL do not count.
PRESENT, MORTALITY, UNDEFINED, TYPICAL_INTEGRAL = range(4)
#: The entries of `Field.request`. With HOLD, tangents of log densities act as they were at first.
PROGRAM, WIDTH, HOLD = range(3)
_TRACE, _SMALLEST = 1e-150, 1e-307


class Field(NamedTuple):
    """A system at one point."""

    species: int
    classes: int
    size: int  #: Of the state.
    coordinates: int
    callback: int  #: The address of a stand-in for the tape, or 0.
    code: Ints
    spans: Ints
    outputs: Ints
    registers: Floats  #: The state, the shares, the time, and so on.
    by_species: Floats
    held: Floats  #: (species, column)
    request: Floats


@inlined
def run_program(f: Field, program: int, width: int) -> None:
    if f.callback:
        f.request[PROGRAM], f.request[WIDTH] = program, width
        call(f.callback, f.request, f.request, f.request)
    else:
        play(f.code, f.spans[program, 0], f.spans[program, 1], f.registers, width)


@inlined
def evaluate(f: Field, program: int, t: float, y: Floats, width: int) -> None:
    """Run a program at `y`. If it gives 0/0, try again with a trace of each absent species."""
    r, classes, size = f.registers, f.classes, f.size
    densities, first_variable = f.species * classes, f.coordinates - size + f.species * classes
    r[size + densities, 0], floor = t, 0.0
    for _ in range(2):
        has_zero = False
        for i in range(f.species):
            total = math.exp(y[size + i]) if f.by_species[PRESENT, i] else 0.0
            has_zero |= total < floor or total == 0
            _load_species(f, i, max(total, floor), y, width)
        for k in range(size - densities):
            for column in range(width):
                r[densities + k, column] = y[size + column * f.coordinates + first_variable + k]
        run_program(f, program, width)
        check = 0.0
        for k in range(size if has_zero else 0):
            check += abs(r[f.outputs[program, k], 0])
        if not math.isnan(check):
            return
        floor = _TRACE


@inlined
def _load_species(f: Field, i: int, total: float, y: Floats, width: int) -> None:
    r, classes, size = f.registers, f.classes, f.size
    first, shares, norm = i * classes, size + f.species + i * classes, 1.0
    for column in range(width):
        offset = column * f.coordinates
        rise = f.held[i, column] if f.request[HOLD] else y[offset + size + i]
        if classes == 1:
            r[i, column] = total * rise if column else total
            continue
        whole = 0.0
        for k in range(classes):
            whole += y[offset + shares + k]
        norm = norm if column else 1 / whole
        for k in range(classes):
            value, share = y[offset + shares + k], r[size + first + k, 0]
            r[size + first + k, column] = own = (value - share * whole if column else value) * norm
            r[first + k, column] = total * (own + share * rise if column else own)


@subroutine
def slopes(f: Field, t: float, y: Floats, width: int, out: Floats) -> None:
    """Fill in the rates of change of a vector."""
    evaluate(f, 0, t, y, width)
    r, classes, size, outputs = f.registers, f.classes, f.size, f.outputs
    for k in range(size):
        out[k] = r[k, 0]
    for i in range(f.species):
        first, growth = i * classes, _growth(f, 0, i, 0)
        is_ignored = not f.by_species[PRESENT, i] and not math.isfinite(growth)
        if is_ignored:
            f.by_species[UNDEFINED, i] = growth
        for column in range(width):
            place = size + column * f.coordinates
            rise = _growth(f, 0, i, column) if column else growth
            is_left_out = is_ignored or (column > 0 and not f.by_species[PRESENT, i])
            out[place + i] = (
                0.0 if is_left_out else rise - (not column) * f.by_species[MORTALITY, i]
            )
            for k in range(first, first + classes * (classes > 1)):
                gain = r[outputs[0, k], column] - r[size + k, 0] * rise
                gain -= r[size + k, column] * growth if column else 0.0
                out[place + f.species + k] = 0.0 if is_left_out else gain
    _copy_variables(f, 0, width, out)


@subroutine
def jump(f: Field, program: int, t: float, y: Floats, width: int) -> None:
    """Replace a vector by what a step or a pulse makes of it."""
    evaluate(f, program, t, y, width)
    r, classes, size = f.registers, f.classes, f.size
    for i in range(f.species):
        first, factor = i * classes, _growth(f, program, i, 0)
        if not _SMALLEST < factor < math.inf:
            # A factor of 0 may be an underflow, from which a species can still come back.
            if f.by_species[PRESENT, i]:
                y[size + i] += math.log(_SMALLEST if 0 <= factor < 1 else factor)
            else:
                f.by_species[UNDEFINED, i] = math.log(factor)
            continue
        y[size + i] += math.log(factor) - (not program) * f.by_species[MORTALITY, i]
        for column in range(width if f.by_species[PRESENT, i] else 1):
            place = size + column * f.coordinates
            rise = _growth(f, program, i, column) / factor if column else 0.0
            y[place + i] += rise
            for k in range(first, first + classes * (classes > 1)):
                share = r[f.outputs[program, k], column] / factor
                y[place + f.species + k] = share - rise * y[size + f.species + k]
    _copy_variables(f, program, width, y)


@inlined
def _growth(f: Field, program: int, species: int, column: int) -> float:
    total = 0.0
    for k in range(species * f.classes, (species + 1) * f.classes):
        total += f.registers[f.outputs[program, k], column]
    return total


@inlined
def _copy_variables(f: Field, program: int, width: int, out: Floats) -> None:
    for k in range(f.species * f.classes, f.size):
        for column in range(width):
            out[(column + 1) * f.coordinates + k] = f.registers[f.outputs[program, k], column]
