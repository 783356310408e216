"""Short vectors of floats as values inside kernels, for the loops that numba does not vectorise by itself.

They take + - * /, `min`, `max` and `abs`, with each other and with numbers, so one formula serves both kinds.
They are LLVM's generic vectors, which it fits to the registers of any processor.
"""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils, codegen
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Vector = Any
LANES = 8
_INDEX = ir.IntType(32)


def has_wide_registers() -> bool:
    """Whether kernels are compiled for AVX-512, whose registers together hold four times as much as AVX2's."""
    features = getattr(config, "CPU_FEATURES", None)
    return "+avx512f" in (codegen.get_host_cpu_features() if features is None else features)


class VectorType(types.Type):
    def __init__(self, element: Any, width: int) -> None:
        self.element, self.width = element, width
        super().__init__(f"Vector({element} x {width})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.element).get_value_type(), kind.width))


def _shuffled(builder: Any, order: Sequence[int], first: Any, second: Any = None) -> Any:
    lanes = ir.VectorType(_INDEX, len(order))(list(order))
    return builder.shuffle_vector(first, first if second is None else second, lanes)


def _joined(builder: Any, parts: list[Any]) -> Any:
    """A power of two of equal vectors, end to end."""
    while len(parts) > 1:
        order = range(2 * parts[0].type.count)
        parts = [_shuffled(builder, order, *parts[k : k + 2]) for k in range(0, len(parts), 2)]
    return parts[0]


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, wanted: VectorType) -> Any:
    if kind == wanted:
        return value
    number = context.cast(builder, value, kind, wanted.element)
    lone = builder.insert_element(context.get_value_type(wanted)(None), number, _INDEX(0))
    return _shuffled(builder, [0] * wanted.width, lone)


def _lane_by_lane(functions: Sequence[Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    def typer(a: Any, b: Any) -> Any:
        vector, other = (a, b) if isinstance(a, VectorType) else (b, a)
        fits = other == vector or isinstance(other, types.Float | types.Integer)
        return vector if isinstance(vector, VectorType) and fits else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, *pair, signature.return_type) for pair in pairs))

    for function in functions:
        type_callable(function)(lambda context: typer)
        for kinds in ((VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)):
            lower_builtin(function, *kinds)(generate)


_FLAGS = ("contract", "arcp", "nsz")
_lane_by_lane([operator.add, operator.iadd], lambda builder, a, b: builder.fadd(a, b, flags=_FLAGS))
_lane_by_lane([operator.sub, operator.isub], lambda builder, a, b: builder.fsub(a, b, flags=_FLAGS))
_lane_by_lane([operator.mul, operator.imul], lambda builder, a, b: builder.fmul(a, b, flags=_FLAGS))
_lane_by_lane([operator.truediv], lambda builder, a, b: builder.fdiv(a, b, flags=_FLAGS))
# A NaN in the first argument gives the second, so a clamped index is always inside its table.
_lane_by_lane([min], lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_lane_by_lane([max], lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


def _standard(builder: Any, name: str, vector: Any) -> Any:
    is_vector = isinstance(vector.type, ir.VectorType)
    suffix = f"v{vector.type.count}{vector.type.element.intrinsic_name}" if is_vector else vector.type.intrinsic_name
    kind = ir.FunctionType(vector.type, [vector.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}"), [vector])


type_callable(abs)(lambda context: lambda vector: vector if isinstance(vector, VectorType) else None)
lower_builtin(abs, VectorType)(lambda context, builder, signature, arguments: _standard(builder, "fabs", *arguments))


def _operation(result: Any, kinds: Sequence[Any], emit: Callable[..., Any]) -> Any:
    return result(*kinds), lambda context, builder, signature, arguments: emit(builder, *arguments)


@intrinsic
def floor(typing_context: Any, vector: Any) -> Any:
    """Also of one float."""
    return _operation(vector, [vector], lambda builder, value: _standard(builder, "floor", value))


@intrinsic
def sqrt(typing_context: Any, vector: Any) -> Any:
    """Also of one float."""
    return _operation(vector, [vector], lambda builder, value: _standard(builder, "sqrt", value))


@intrinsic
def if_less(typing_context: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then if a < b else otherwise`, lane by lane if any of them is a vector."""
    kinds = (a, b, then, otherwise)
    result = next((kind for kind in kinds if isinstance(kind, VectorType)), types.float64)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convert = partial(_as_vector, context) if isinstance(result, VectorType) else context.cast
        a, b, *choices = (convert(builder, *pair, result) for pair in zip(arguments, kinds, strict=True))
        return builder.select(builder.fcmp_ordered("<", a, b), *choices)

    return result(*kinds), generate


@intrinsic
def shifted_into_exponent(typing_context: Any, vector: Any) -> Any:
    """The lowest bits of each double become its exponent. Also of one float."""

    def emit(builder: Any, value: Any) -> Any:
        whole = ir.VectorType(ir.IntType(64), vector.width) if isinstance(vector, VectorType) else ir.IntType(64)
        return builder.bitcast(builder.shl(builder.bitcast(value, whole), whole(52)), value.type)

    return _operation(vector, [vector], emit)


@intrinsic
def lane_numbers(typing_context: Any) -> Any:
    """0.0, 1.0, ..."""
    numbers = ir.VectorType(ir.DoubleType(), LANES)([float(k) for k in range(LANES)])
    return _operation(VectorType(types.float64, LANES), [], lambda builder: numbers)


@intrinsic(prefer_literal=True)
def zeros(typing_context: Any, like: Any, width: Any) -> Any:
    """Of an array's precision."""
    result = VectorType(like.dtype, width.literal_value)
    return result(like, width), lambda context, *_: context.get_value_type(result)(None)


@intrinsic
def lane(typing_context: Any, vector: Any, index: Any) -> Any:
    return _operation(vector.element, [vector, types.intp], lambda builder, *both: builder.extract_element(*both))


@intrinsic
def in_double(typing_context: Any, vector: Any) -> Any:
    double = ir.VectorType(ir.DoubleType(), vector.width)
    return _operation(VectorType(types.float64, vector.width), [vector], lambda builder, v: builder.fpext(v, double))


def _folded(vector: VectorType, combine: Callable[[Any, Any, Any], Any]) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        while (half := value.type.count // 2) > 0:
            value = combine(builder, *(_shuffled(builder, range(k, k + half), value) for k in (0, half)))
        return builder.extract_element(value, _INDEX(0))

    return _operation(vector.element, [vector], emit)


@intrinsic
def total(typing_context: Any, vector: Any) -> Any:
    return _folded(vector, lambda builder, a, b: builder.fadd(a, b))


@intrinsic
def largest(typing_context: Any, vector: Any) -> Any:
    return _folded(vector, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@intrinsic
def any_positive(typing_context: Any, vector: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", value, value.type(None)), ir.IntType(vector.width))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return _operation(types.boolean, [vector], emit)


@intrinsic
def running_total(typing_context: Any, vector: Any) -> Any:
    """Each lane plus all before it."""

    def emit(builder: Any, value: Any) -> Any:
        width = vector.width
        for lag in (2**k for k in range(width.bit_length() - 1)):
            earlier = _shuffled(builder, range(width - lag, 2 * width - lag), value.type(None), value)
            value = builder.fadd(value, earlier)
        return value

    return _operation(vector, [vector], emit)


@intrinsic
def following(typing_context: Any, vector: Any, next_vector: Any) -> Any:
    """In each lane, the value of the lane after it."""
    order = range(1, vector.width + 1)
    return _operation(vector, [vector, next_vector], lambda builder, *both: _shuffled(builder, order, *both))


@intrinsic
def preceding(typing_context: Any, vector: Any, last_vector: Any) -> Any:
    """In each lane, the value of the lane before it."""
    order = range(vector.width - 1, 2 * vector.width - 1)
    return _operation(vector, [vector, last_vector], lambda builder, this, last: _shuffled(builder, order, last, this))


@intrinsic
def interleaved(typing_context: Any, columns: Any) -> Any:
    """From a tuple of vectors: the first lane of each, then the second of each, and so on."""
    count, width = columns.count, columns.dtype.width
    order = [column * width + row for row in range(width) for column in range(count)]

    def emit(builder: Any, value: Any) -> Any:
        return _shuffled(builder, order, _joined(builder, cgutils.unpack_tuple(builder, value)))

    return _operation(VectorType(columns.dtype.element, count * width), [columns], emit)


@intrinsic
def separated(typing_context: Any, vector: Any) -> Any:
    """The inverse of `interleaved`, into vectors of `LANES`."""
    count = vector.width // LANES

    def emit(builder: Any, value: Any) -> Any:
        return cgutils.pack_array(
            builder, [_shuffled(builder, range(k, vector.width, count), value) for k in range(count)]
        )

    return _operation(types.UniTuple(VectorType(vector.element, LANES), count), [vector], emit)


def _address(context: Any, builder: Any, kind: Any, array: Any, place_kind: Any, place: Any) -> Any:
    """`place` is an index for each dimension, or one index into the flattened array."""
    if kind.layout != "C":
        raise TypeError("vectors need a contiguous array")
    array = context.make_array(kind)(context, builder, array)
    if not isinstance(place_kind, types.BaseTuple):
        return builder.gep(array.data, [context.cast(builder, place, place_kind, types.intp)])
    pairs = zip(cgutils.unpack_tuple(builder, place), place_kind, strict=True)
    return cgutils.get_item_pointer(
        context, builder, kind, array, [context.cast(builder, *p, types.intp) for p in pairs]
    )


def _loaded(builder: Any, address: Any, element: Any, width: int) -> Any:
    vector = ir.VectorType(element, width)
    return builder.load(builder.bitcast(address, vector.as_pointer()), align=4, typ=vector)


@intrinsic(prefer_literal=True)
def load(typing_context: Any, array: Any, place: Any, width: Any) -> Any:
    """`width` values from that place on. As everywhere in kernels, nothing checks the array's end."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, array, arguments[0], place, arguments[1])
        return _loaded(builder, address, context.get_value_type(array.dtype), width.literal_value)

    return VectorType(array.dtype, width.literal_value)(array, place, width), generate


def _addresses(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """From the arguments (array, a vector of flat places, an offset to them all)."""
    (kind, places, *_), index = signature.args, context.get_value_type(types.intp)
    whole = builder.fptosi(arguments[1], ir.VectorType(_INDEX, places.width))
    first = _address(context, builder, kind, arguments[0], types.intp, arguments[2])
    lanes = (builder.extract_element(whole, _INDEX(k)) for k in range(places.width))
    return [builder.gep(first, [builder.zext(place, index)]) for place in lanes]


@intrinsic(prefer_literal=True)
def load_each(typing_context: Any, array: Any, places: Any, offset: Any, width: Any) -> Any:
    """`width` values from each of the flat `places` plus `offset`, end to end."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        element, addresses = context.get_value_type(array.dtype), _addresses(context, builder, signature, arguments)
        return _joined(builder, [_loaded(builder, address, element, width.literal_value) for address in addresses])

    return VectorType(array.dtype, places.width * width.literal_value)(array, places, types.intp, width), generate


@intrinsic
def add_to_each(typing_context: Any, array: Any, places: Any, offset: Any, vector: Any) -> Any:
    """Adds a vector to the values that `load_each` would give."""
    width = vector.width // places.width

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for k, address in enumerate(_addresses(context, builder, signature, arguments)):
            part = _shuffled(builder, range(k * width, (k + 1) * width), arguments[3])
            added = builder.fadd(_loaded(builder, address, part.type.element, width), part)
            builder.store(added, builder.bitcast(address, part.type.as_pointer()), align=4)
        return context.get_dummy_value()

    return (types.none(array, places, types.intp, vector), generate) if vector.element == array.dtype else None


@intrinsic
def prefetch(typing_context: Any, array: Any, place: Any, offset: Any) -> Any:
    """Asks the cache for a place, or a vector of flat ones. It has no other effect, even outside the array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if isinstance(place, VectorType):
            addresses = _addresses(context, builder, signature, arguments)
        else:
            addresses = [
                builder.gep(_address(context, builder, array, arguments[0], place, arguments[1]), arguments[2:])
            ]
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        to_read, nearest_cache, as_data = _INDEX(0), _INDEX(3), _INDEX(1)
        for address in addresses:
            builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), to_read, nearest_cache, as_data])
        return context.get_dummy_value()

    return types.none(array, place, types.intp), generate


@intrinsic
def store(typing_context: Any, array: Any, place: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, array, arguments[0], place, arguments[1])
        builder.store(arguments[2], builder.bitcast(address, arguments[2].type.as_pointer()), align=4)
        return context.get_dummy_value()

    return (types.none(array, place, vector), generate) if vector.element == array.dtype else None
