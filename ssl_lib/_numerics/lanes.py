"""Several right-hand sides in vector registers, which Numba does not arrange by itself.

A *block* has four or five floats, its lanes, for each node. `load` gives a node's lanes as one
value, on which +, - and * act lane by lane. Each function is plain NumPy, followed by its compiled
form. `benchmarks/lanes.py` measures what this gains over plain Numba loops.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import lower_builtin, models, register_model, type_callable

from .._types import Array

VECTOR_WIDTH = 4  # the doubles in a 256-bit register
MAX_WIDTH = 5  # with one more in a scalar register, ten classes take two blocks and not three
_DOUBLE_BYTES = 8

intrinsic: Any = extending.intrinsic  # its own annotation counts the typing context as an argument
_NUMBER = ir.DoubleType()
_VECTOR = ir.VectorType(_NUMBER, VECTOR_WIDTH)


def blocks(count: int, n: int, width: int) -> Array:
    """`count` blocks of zeros, each with `width` lanes for n nodes.

    They are allocated in one piece, which the system may back with large pages.
    """
    size = count * n * width
    padded = np.zeros(size + VECTOR_WIDTH)
    # Start at a multiple of a vector's size, so that four lanes never straddle two cache lines.
    skip = -padded.ctypes.data // _DOUBLE_BYTES % VECTOR_WIDTH
    aligned = padded[skip : skip + size]
    if width == VECTOR_WIDTH:
        return aligned.reshape(count, n, width)
    # Numba compiles for the number of axes, not their lengths. So five lanes get one more.
    return aligned.reshape(count, n, width, 1)


def table(block: Array) -> Array:
    """A view of a block with a row for each node and a column for each lane."""
    return block.reshape(block.shape[:2])


class _Lanes(types.Type):
    """Numba's type for one node of a block: a vector, then a number if there is a fifth lane."""

    def __init__(self, block: Any) -> None:
        if block.ndim == 2:
            self.parts = [_VECTOR]
            super().__init__(f"Lanes{VECTOR_WIDTH}")
        else:
            self.parts = [_VECTOR, _NUMBER]
            super().__init__(f"Lanes{MAX_WIDTH}")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    """LLVM's type for the lanes. It is packed, so that an array of them is a block."""

    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, ir.LiteralStructType(lanes.parts, packed=True))


def _compiled(plain: Callable[..., Any], typer: Callable[..., Any], *argument_types: Any) -> Any:
    """Make the decorated function emit the code for calls of `plain` within a kernel.

    `typer` takes the types of the arguments, and gives the type of the result.
    """
    type_callable(plain)(lambda context: typer)
    return lower_builtin(plain, *argument_types)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A pointer to a node's lanes, in a call whose first arguments are a block and a row."""
    block_type, row_type = signature.args[:2]
    block = context.make_array(block_type)(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], row_type, types.intp)
    lanes_type = context.get_value_type(_Lanes(block_type))
    first_node = builder.bitcast(block.data, lanes_type.as_pointer())
    return builder.gep(first_node, [row])


def _broadcast(builder: Any, number: Any) -> Any:
    """A vector with this number in every lane."""
    vector = _VECTOR(ir.Undefined)
    for lane in range(VECTOR_WIDTH):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _partwise(builder: Any, apply: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    """apply(left, right) on each part of the lanes. `left` may be one number for them all."""
    result = right
    for index, part_type in enumerate(right.type.elements):
        if left.type != _NUMBER:
            left_part = builder.extract_value(left, index)
        elif part_type == _VECTOR:
            left_part = _broadcast(builder, left)
        else:
            left_part = left
        right_part = builder.extract_value(right, index)
        result = builder.insert_value(result, apply(left_part, right_part), index)
    return result


def zero(block: Array) -> Any:
    """As many lanes as the block has, all 0."""
    return np.zeros(block.shape[1:])


@_compiled(zero, lambda block: _Lanes(block), types.Array)
def _zero(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    lanes_type = context.get_value_type(signature.return_type)
    return lanes_type(None)  # llvmlite's way to write a constant of zeros


def load(block: Array, row: Any) -> Any:
    """The lanes of one node."""
    return block[row].copy()


@_compiled(load, lambda block, row: _Lanes(block), types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature, arguments)
    return builder.load(address, align=_DOUBLE_BYTES)


def store(block: Array, row: Any, value: Any) -> None:
    """Set the lanes of one node."""
    block[row] = value


@_compiled(store, lambda block, row, value: types.none, types.Array, types.Integer, _Lanes)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature, arguments)
    builder.store(arguments[2], address, align=_DOUBLE_BYTES)
    return context.get_dummy_value()


def ratio(top: Any, bottom: Any) -> Any:
    """top / bottom in each lane where bottom is positive, and 0 in the others."""
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)


@_compiled(ratio, lambda top, bottom: top, _Lanes, _Lanes)
def _ratio(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    def divide(top: Any, bottom: Any) -> Any:
        zeros = bottom.type(None)
        positive = builder.fcmp_ordered(">", bottom, zeros)
        return builder.select(positive, builder.fdiv(top, bottom), zeros)

    return _partwise(builder, divide, *arguments)


def _define_operator(operation: Any, instruction: str) -> None:
    """Compile `operation` to an LLVM instruction, for lanes or a number on the left of lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _partwise(builder, getattr(builder, instruction), *arguments)

    @intrinsic
    def apply(typing_context: Any, left: Any, right: Any) -> Any:
        signature = right(left, right)  # the result has the type of the right operand
        return signature, emit

    # Numba requires the same parameters as the lambda's, which can have no annotations.
    @extending.overload(operation)
    def choose(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        if isinstance(right, _Lanes) and left in (right, types.float64):
            return lambda left, right: apply(left, right)
        return None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
