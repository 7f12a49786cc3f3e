"""Operations on sixteen whole numbers at once, and on masks, for compiled loops.

numba does not vectorise so short a loop by itself. LLVM turns these into whatever the processor offers.
They work on `values[at : at + LANES]` of a flat int32 or int64 array, unchecked, and a mask has one bit a lane.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 16
_inlined: Any = intrinsic  # its own annotations count the typing context as an argument
_FLAGS = ir.VectorType(ir.IntType(1), LANES)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(
        builder.gep(data, [arguments[1]]), ir.VectorType(arguments[2].type, LANES).as_pointer()
    )


def _in_every_lane(builder: Any, amount: Any) -> Any:
    first = builder.insert_element(ir.VectorType(amount.type, LANES)(None), amount, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


@_inlined
def at_least(_: Any, values: Any, at: Any, amount: Any) -> Any:
    """The mask of the lanes that hold `amount` or more."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        held = builder.load(_address(context, builder, signature, arguments), align=4)
        enough = builder.icmp_signed(">=", held, _in_every_lane(builder, arguments[2]))
        return builder.bitcast(enough, ir.IntType(LANES))

    return types.uint16(values, types.uint64, values.dtype), code


@_inlined
def take(_: Any, values: Any, at: Any, amount: Any, mask: Any) -> Any:
    """Subtract `amount` from the lanes in `mask`."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments)
        held = builder.load(address, align=4)
        less = builder.sub(held, _in_every_lane(builder, arguments[2]))
        builder.store(builder.select(builder.bitcast(arguments[3], _FLAGS), less, held), address, align=4)

    return types.void(values, types.uint64, values.dtype, types.uint16), code


@_inlined
def lowest_bit(_: Any, mask: Any) -> Any:
    """The position of the lowest bit that is set."""

    def code(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.uint64(types.uint64), code
