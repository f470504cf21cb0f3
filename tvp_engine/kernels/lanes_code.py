"""The type and the steps of `lanes` as vector instructions, for numba. Their meaning is stated there."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model

from tvp_engine.kernels.steps import LANES

_VECTOR, _BITS, _FLAGS = (
    ir.VectorType(each, LANES) for each in (ir.DoubleType(), ir.IntType(64), ir.IntType(1))
)
_FUSED = ("contract",)
_LOG_2_HIGH, _LOG_2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # the first has bits to spare
_ONE = 0x3FF0000000000000  # the bits of 1.0
_WHOLE = 2.0**52  # added to a small whole number, it leaves that in the last bits


class _Numbers(types.Type):
    def can_convert_from(self, _: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None


class _Truths(types.Type):
    pass


_NUMBERS, _TRUTHS = _Numbers("lanes"), _Truths("lane truths")
register_model(_Numbers)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
register_model(_Truths)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLAGS))


class _Code:
    """Instructions on vectors. A Python float stands for itself in every lane."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder = context, builder
        builder.function.attributes.add(
            "optsize"
        )  # the loops are short, and unrolling them costs time twice over

    def vectors(self, *values: Any) -> list[Any]:
        return [ir.Constant(_VECTOR, [each] * LANES) if isinstance(each, float) else each for each in values]

    def spread(self, value: Any) -> Any:
        single = self.builder.insert_element(ir.Constant(_VECTOR, None), value, ir.IntType(32)(0))
        return self.builder.shuffle_vector(
            single, single, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        )

    def call(self, name: str, value: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.{name}.v{LANES}f64")
        return self.builder.call(function, [value])

    def view(self, kind: Any, data: Any, shape: list[Any]) -> Any:
        array, strides = (
            self.context.make_array(kind)(self.context, self.builder),
            [ir.IntType(64)(8 * LANES)],
        )
        for length in shape[:0:-1]:
            strides.insert(0, self.builder.mul(length, strides[0]))
        data = self.builder.bitcast(data, array.data.type)
        self.context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
        )
        return array._getvalue()

    def add(self, a: Any, b: Any) -> Any:
        return self.builder.fadd(*self.vectors(a, b), flags=_FUSED)

    def sub(self, a: Any, b: Any) -> Any:
        return self.builder.fsub(*self.vectors(a, b), flags=_FUSED)

    def mul(self, a: Any, b: Any) -> Any:
        return self.builder.fmul(*self.vectors(a, b), flags=_FUSED)

    def truediv(self, a: Any, b: Any) -> Any:
        return self.builder.fdiv(a, b)

    def neg(self, a: Any) -> Any:
        return self.builder.fneg(a)

    def abs(self, a: Any) -> Any:
        return self.call("fabs", a)

    def sqrt(self, a: Any) -> Any:
        return self.call("sqrt", a)

    def floor(self, a: Any) -> Any:
        return self.call("floor", a)

    def lt(self, a: Any, b: Any) -> Any:
        return self.builder.fcmp_ordered("<", *self.vectors(a, b))

    def gt(self, a: Any, b: Any) -> Any:
        return self.lt(b, a)

    def eq(self, a: Any, b: Any) -> Any:
        return self.builder.fcmp_ordered("==", a, b)

    def and_(self, a: Any, b: Any) -> Any:
        return self.builder.and_(a, b)

    def or_(self, a: Any, b: Any) -> Any:
        return self.builder.or_(a, b)

    def invert(self, a: Any) -> Any:
        return self.builder.xor(a, ir.Constant(_FLAGS, [1] * LANES))

    def where(self, holds: Any, a: Any, b: Any) -> Any:
        return self.builder.select(holds, *self.vectors(a, b))

    def larger(self, a: Any, b: Any) -> Any:
        return self.where(self.lt(a, b), b, a)

    def smaller(self, a: Any, b: Any) -> Any:
        return self.where(self.gt(a, b), b, a)

    def lane(self, a: Any, index: Any) -> Any:
        return self.builder.extract_element(a, index)

    def with_lane(self, a: Any, index: Any, number: Any) -> Any:
        return self.builder.insert_element(a, number, index)

    def count(self, holds: Any) -> Any:
        return self.builder.ctpop(
            self.builder.zext(self.builder.bitcast(holds, ir.IntType(LANES)), ir.IntType(64))
        )

    def log_gamma(self, a: Any) -> Any:
        one = self.context.get_function(math.lgamma, types.float64(types.float64))
        for index in map(ir.IntType(32), range(LANES)):
            a = self.builder.insert_element(a, one(self.builder, [self.lane(a, index)]), index)
        return a

    def polynomial(self, x: Any, coefficients: Sequence[Any]) -> Any:
        """By Estrin's scheme, whose steps do not wait for one another."""
        while len(coefficients) > 1:
            pairs = [coefficients[at : at + 2] for at in range(0, len(coefficients), 2)]
            coefficients = [self.add(low, self.mul(x, high[0])) if high else low for low, *high in pairs]
            x = self.mul(x, x)
        return coefficients[0]

    def _bits(self, value: Any, operation: str, operand: int) -> Any:
        changed = getattr(self.builder, operation)(
            self.builder.bitcast(value, _BITS), _BITS([operand] * LANES)
        )
        return self.builder.bitcast(changed, _VECTOR)

    def next_uniform(self, state: Any) -> Any:
        code, number = self.builder, lambda value: _BITS([value] * LANES)
        words = code.bitcast(state, _BITS.as_pointer())
        places = [code.gep(words, [ir.IntType(32)(at)]) for at in range(4)]
        a, b, c, counter = (code.load(place, align=8) for place in places)
        bits = code.add(code.add(a, b), counter)
        turned = code.or_(code.shl(c, number(24)), code.lshr(c, number(40)))
        a, b = code.xor(b, code.lshr(b, number(11))), code.add(c, code.shl(c, number(3)))
        new = a, b, code.add(turned, bits), code.add(counter, number(1))
        for place, word in zip(places, new, strict=True):
            code.store(word, place, align=8)
        return self.sub(self._bits(code.lshr(bits, number(12)), "or_", _ONE), 1.0)

    def exp(self, x: Any) -> Any:
        """2^k exp(r). It is 0 where it would be subnormal."""
        k = self.floor(self.add(self.mul(x, 1 / math.log(2)), 0.5))
        r = self.sub(self.sub(x, self.mul(k, _LOG_2_HIGH)), self.mul(k, _LOG_2_LOW))
        near = self.polynomial(r, [1 / math.factorial(power) for power in range(13)])
        found = self.mul(near, self._bits(self.add(k, _WHOLE + 1023), "shl", 52))
        return self.where(self.lt(x, -708.0), 0.0, self.where(self.gt(x, 709.0), math.inf, found))

    def log(self, x: Any) -> Any:
        """x = 2^k m, and log m = 2 atanh(s). It is -inf where x is not above 0."""
        root_half, whole = 0x3FE6A09E667F3BCD, 0x4330000000000000
        shifted = self._bits(x, "add", _ONE - root_half)
        k = self.sub(self._bits(self._bits(shifted, "lshr", 52), "or_", whole), _WHOLE + 1023)
        m = self._bits(self._bits(shifted, "and_", 2**52 - 1), "add", root_half)
        s = self.truediv(self.sub(m, 1.0), self.add(m, 1.0))
        near = self.mul(s, self.polynomial(self.mul(s, s), [2 / (2 * power + 1) for power in range(10)]))
        found = self.where(self.lt(x, math.inf), self.add(near, self.mul(k, math.log(2))), x)
        return self.where(self.gt(x, 0.0), found, -math.inf)


def _emitter(name: str) -> Callable[..., Any]:
    return lambda context, builder, _, arguments: getattr(_Code(context, builder), name)(*arguments)


def _define(operation: Any, name: str, result: Any, *kinds: Any) -> None:
    class Typing(AbstractTemplate):
        def generic(self, arguments: Any, _: Any) -> Any:
            return result(*kinds) if kinds[0] in arguments else None

    infer_global(operation)(Typing)
    lower_builtin(operation, *map(type, kinds))(_emitter(name))


for _name in ("add", "sub", "mul", "truediv"):
    _define(getattr(operator, _name), _name, _NUMBERS, _NUMBERS, _NUMBERS)
    _define(getattr(operator, f"i{_name}"), _name, _NUMBERS, _NUMBERS, _NUMBERS)
for _name in ("lt", "gt", "eq"):
    _define(getattr(operator, _name), _name, _TRUTHS, _NUMBERS, _NUMBERS)
for _name in ("and_", "or_"):
    _define(getattr(operator, _name), _name, _TRUTHS, _TRUTHS, _TRUTHS)
_define(operator.invert, "invert", _TRUTHS, _TRUTHS)
_define(operator.neg, "neg", _NUMBERS, _NUMBERS)
_define(abs, "abs", _NUMBERS, _NUMBERS)


@lower_cast(types.Float, _Numbers)
@lower_cast(types.Integer, _Numbers)
def _cast(context: Any, builder: Any, kind: Any, _: Any, value: Any) -> Any:
    return _Code(context, builder).spread(context.cast(builder, value, kind, types.float64))


def _of_one(name: str, signature: Any) -> Any:
    return intrinsic(lambda _, a: (signature, _emitter(name)))


def _of_two(name: str, signature: Any) -> Any:
    return intrinsic(lambda _, a, b: (signature, _emitter(name)))


def _of_three(name: str, signature: Any) -> Any:
    return intrinsic(lambda _, a, b, c: (signature, _emitter(name)))


exp, log, sqrt, floor, log_gamma = (
    _of_one(name, _NUMBERS(_NUMBERS)) for name in ("exp", "log", "sqrt", "floor", "log_gamma")
)
larger, smaller = (_of_two(name, _NUMBERS(_NUMBERS, _NUMBERS)) for name in ("larger", "smaller"))
spread, count = _of_one("spread", _NUMBERS(types.float64)), _of_one("count", types.int64(_TRUTHS))
lane = _of_two("lane", types.float64(_NUMBERS, types.intp))
where = _of_three("where", _NUMBERS(_TRUTHS, _NUMBERS, _NUMBERS))
with_lane = _of_three("with_lane", _NUMBERS(_NUMBERS, types.intp, types.float64))


@intrinsic
def polynomial(_: Any, x: Any, coefficients: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        code = _Code(context, builder)
        return code.polynomial(arguments[0], [*map(code.spread, cgutils.unpack_tuple(builder, arguments[1]))])

    return _NUMBERS(_NUMBERS, coefficients), emit


@intrinsic
def next_uniform(_: Any, state: Any) -> Any:
    """A step of numpy's SFC64 in each lane. `state` is (4, LANES), and contiguous."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        words = context.make_array(state)(context, builder, arguments[0]).data
        return _Code(context, builder).next_uniform(words)

    return _NUMBERS(state), emit


def _view(values: Any, axes: int, shape_of: Callable[[Any, Any], list[Any]]) -> Any:
    if values.layout != "C":
        return None
    kind = types.Array(_NUMBERS, axes, "C", aligned=False)

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        old = context.make_array(values)(context, builder, arguments[0])
        return _Code(context, builder).view(kind, old.data, shape_of(builder, old))

    return kind(values), emit


@intrinsic
def lanes(_: Any, values: Any) -> Any:
    return _view(values, values.ndim - 1, lambda builder, old: cgutils.unpack_tuple(builder, old.shape)[:-1])


@intrinsic
def flat(_: Any, values: Any) -> Any:
    return _view(values, 1, lambda _, old: [old.nitems])
