"""Short vectors of float64 for kernels, with ordinary arithmetic and comparisons.

Groups of 25 to 100 variables are too short for the compiler to vectorise well by itself. LLVM maps
these vectors to whatever the CPU has. Lanes never mix unless asked to, so a result does not depend
on where in a batch it was computed.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
PAIR = 16
WIDE = 32  # four independent vectors hide the latency of a long polynomial

Lanes = Any  # for annotations: the values exist in compiled code only

_DOUBLE, _INT64, _INT32 = ir.DoubleType(), ir.IntType(64), ir.IntType(32)


class LanesType(types.Type):
    def __init__(self, width: int, is_mask: bool = False) -> None:
        self.width, self.is_mask = width, is_mask
        super().__init__(f"{'Mask' if is_mask else 'Lanes'}{width}")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        element = ir.IntType(1) if lanes.is_mask else _DOUBLE
        super().__init__(manager, lanes, ir.VectorType(element, lanes.width))


def integers(values: Any, element: Any = _INT64) -> Any:
    values = list(values)
    return ir.Constant(ir.VectorType(element, len(values)), values)


def broadcast(builder: Any, scalar: Any, width: int) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, width), ir.Undefined)
    first = builder.insert_element(empty, scalar, _INT32(0))
    return builder.shuffle_vector(first, empty, integers([0] * width, _INT32))


def _call(builder: Any, name: str, returns: Any, args: list[Any]) -> Any:
    signature = ir.FunctionType(returns, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def _lowered(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code generator that broadcasts scalar arguments, then calls `emit(builder, *vectors)`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        width = next(kind.width for kind in signature.args if isinstance(kind, LanesType))
        vectors = [
            value
            if isinstance(kind, LanesType)
            else broadcast(builder, context.cast(builder, value, kind, types.float64), width)
            for kind, value in zip(signature.args, args, strict=True)
        ]
        return emit(builder, *vectors)

    return generate


def _define_operator(function: Any, emit: Callable[..., Any], is_mask: bool = False) -> None:
    @type_callable(function)
    def _type(context: Any) -> Any:
        def typer(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
            widths = {kind.width for kind in (left, right) if isinstance(kind, LanesType)}
            return LanesType(widths.pop(), is_mask) if len(widths) == 1 else None

        return typer

    for pair in (LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType):
        lower_builtin(function, *pair)(_lowered(emit))


def _arithmetic(instruction: str) -> Callable[..., Any]:
    # "contract" allows a fused multiply-add and nothing else.
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"])


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_operator(getattr(operator, _name), _arithmetic(_instruction))
    _define_operator(getattr(operator, "i" + _name), _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "gt": ">", "eq": "=="}.items():
    _define_operator(getattr(operator, _name), _comparison(_symbol), is_mask=True)


def _llvm_function(name: str) -> Any:
    def emit(builder: Any, x: Any) -> Any:
        return _call(builder, f"llvm.{name}.v{x.type.count}f64", x.type, [x])

    return intrinsic(lambda typing, x: (x(x), _lowered(emit)))


absolute, sqrt, rint = _llvm_function("fabs"), _llvm_function("sqrt"), _llvm_function("rint")


@intrinsic
def where(typing: Any, mask: Any, yes: Any, no: Any) -> Any:
    return LanesType(mask.width)(mask, yes, no), _lowered(lambda b, *args: b.select(*args))


@intrinsic
def all_lanes(typing: Any, mask: Any) -> Any:
    def emit(builder: Any, mask: Any) -> Any:
        bits = builder.bitcast(mask, ir.IntType(mask.type.count))
        return builder.icmp_signed("==", bits, bits.type(-1))

    return types.boolean(mask), _lowered(emit)


@intrinsic
def polynomial(typing: Any, x: Any, coefficients: Any) -> Any:
    """Horner's rule; `coefficients` is a tuple with the constant first."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        terms = [broadcast(builder, c, x.width) for c in cgutils.unpack_tuple(builder, args[1])]
        value = terms.pop()
        for term in reversed(terms):
            value = _arithmetic("fadd")(builder, _arithmetic("fmul")(builder, value, args[0]), term)
        return value

    return x(x, coefficients), generate


@intrinsic
def binary_exponent(typing: Any, x: Any) -> Any:
    """floor(log2 x) for a normal x > 0, read from its bits."""

    def emit(builder: Any, x: Any) -> Any:
        width = x.type.count
        bits = builder.bitcast(x, ir.VectorType(_INT64, width))
        field = builder.lshr(bits, integers([52] * width))
        offset = builder.bitcast(builder.or_(field, integers([0x433 << 52] * width)), x.type)
        return builder.fsub(offset, broadcast(builder, _DOUBLE(2.0**52 + 1023), width))

    return x(x), _lowered(emit)


@intrinsic
def power_of_two(typing: Any, k: Any) -> Any:
    """2**k for a whole k from -1022 to 1023; -1023 gives 0 and 1024 infinity."""

    def emit(builder: Any, k: Any) -> Any:
        width = k.type.count
        offset = builder.fadd(k, broadcast(builder, _DOUBLE(2.0**52 + 1023), width))
        bits = builder.bitcast(offset, ir.VectorType(_INT64, width))
        return builder.bitcast(builder.shl(bits, integers([52] * width)), k.type)

    return k(k), _lowered(emit)


def _running_sums(builder: Any, x: Any) -> Any:
    width, step = x.type.count, 1
    while step < width:
        order = integers([i - step if i >= step else width for i in range(width)], _INT32)
        x = builder.fadd(x, builder.shuffle_vector(x, ir.Constant(x.type, None), order))
        step *= 2
    return x


@intrinsic
def running_sums(typing: Any, x: Any) -> Any:
    return x(x), _lowered(_running_sums)


@intrinsic
def last_lane(typing: Any, x: Any) -> Any:
    last = _INT32(x.width - 1)
    return types.float64(x), _lowered(lambda builder, x: builder.extract_element(x, last))


@intrinsic
def total(typing: Any, x: Any) -> Any:
    def emit(builder: Any, x: Any) -> Any:
        while x.type.count > 1:
            half = x.type.count // 2
            low, high = (integers(range(i, i + half), _INT32) for i in (0, half))
            x = builder.fadd(builder.shuffle_vector(x, x, low), builder.shuffle_vector(x, x, high))
        return builder.extract_element(x, _INT32(0))

    return types.float64(x), _lowered(emit)


def _constant(values: list[float]) -> Any:
    vector = ir.Constant(ir.VectorType(_DOUBLE, len(values)), values)
    return intrinsic(lambda typing: (LanesType(len(values))(), lambda *_: vector))


zeros, pair_zeros, wide_zeros = (_constant([0.0] * width) for width in (LANES, PAIR, WIDE))
lane_numbers = _constant([float(lane) for lane in range(LANES)])


def _locate(context: Any, builder: Any, signature: Any, args: Any, width: int) -> tuple[Any, Any]:
    """Pointer to array[start], and how many elements there are from it to the end."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    start = context.cast(builder, args[1], signature.args[1], types.int64)
    vector_pointer = ir.VectorType(_DOUBLE, width).as_pointer()
    pointer = builder.bitcast(builder.gep(array.data, [start]), vector_pointer)
    return pointer, builder.sub(array.nitems, start)


def _locate_whole(context: Any, builder: Any, signature: Any, args: Any, width: int) -> Any:
    """Pointer to a vector that must fit in the array. NUMBA_BOUNDSCHECK=1 has that checked."""
    pointer, left = _locate(context, builder, signature, args, width)
    if context.enable_boundscheck:
        size = context.make_array(signature.args[0])(context, builder, args[0]).nitems
        before, past = (
            builder.icmp_signed(">", left, size),
            builder.icmp_signed("<", left, _INT64(width)),
        )
        with builder.if_then(builder.or_(before, past)):
            context.call_conv.return_user_exc(builder, IndexError, ("vector is out of bounds",))
    return pointer


def _is_row(array: Any) -> bool:
    return (array.ndim, array.layout, array.dtype) == (1, "C", types.float64)


def _unchecked_load(width: int) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_locate_whole(context, builder, signature, args, width), align=8)

    return intrinsic(
        lambda typing, row, start: (
            (LanesType(width)(row, start), generate) if _is_row(row) else None
        )
    )


# For scratch arrays, which are padded so that a whole vector always fits.
load_padded, load_pair, load_wide = map(_unchecked_load, (LANES, PAIR, WIDE))


@intrinsic
def store_padded(typing: Any, row: Any, start: Any, x: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _locate_whole(context, builder, signature, args, x.width), align=8)

    return (types.void(row, start, x), generate) if _is_row(row) else None


def _inside(builder: Any, left: Any) -> Any:
    return builder.icmp_signed("<", integers(range(LANES)), broadcast(builder, left, LANES))


@intrinsic
def load(typing: Any, row: Any, start: Any) -> Any:
    """row[start : start + LANES], with zeros past the end of the row."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, left = _locate(context, builder, signature, args, LANES)
        vector = ir.VectorType(_DOUBLE, LANES)
        result = cgutils.alloca_once(builder, vector)
        with builder.if_else(builder.icmp_signed(">=", left, _INT64(LANES))) as (whole, cut):
            with whole:
                builder.store(builder.load(pointer, align=8), result)
            with cut:
                masked = [pointer, _INT32(8), _inside(builder, left), ir.Constant(vector, None)]
                builder.store(_call(builder, "llvm.masked.load.v8f64.p0", vector, masked), result)
        return builder.load(result)

    return (LanesType(LANES)(row, start), generate) if _is_row(row) else None


@intrinsic
def store(typing: Any, row: Any, start: Any, x: Any) -> Any:
    """row[start : start + LANES] = x, as far as the row goes."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer, left = _locate(context, builder, signature, args, LANES)
        with builder.if_else(builder.icmp_signed(">=", left, _INT64(LANES))) as (whole, cut):
            with whole:
                builder.store(args[2], pointer, align=8)
            with cut:
                masked = [args[2], pointer, _INT32(8), _inside(builder, left)]
                _call(builder, "llvm.masked.store.v8f64.p0", ir.VoidType(), masked)

    return (types.void(row, start, x), generate) if _is_row(row) and x.width == LANES else None
