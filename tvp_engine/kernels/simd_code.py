"""The steps of `simd` as vector instructions, for numba. Their meaning is stated there."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from tvp_engine.kernels.steps import LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_PIECES = (4 * LANES, 2 * LANES, LANES)
_FUSED = ("contract",)


class _Emitter:
    """Vector instructions on the two-axis arrays among an intrinsic's arguments."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.context, self.builder = context, builder
        self.kinds, self.arguments = signature.args, arguments
        self.zero = context.get_constant(types.intp, 0)

    def array(self, argument: int) -> Any:
        structure = self.context.make_array(self.kinds[argument])
        return structure(self.context, self.builder, self.arguments[argument])

    def size(self, argument: int, axis: int) -> Any:
        return self.builder.extract_value(self.array(argument).shape, axis)

    def place(self, argument: int, row: Any, column: Any, kind: Any = _VECTOR) -> Any:
        array, layout = self.array(argument), self.kinds[argument]
        pointer = cgutils.get_item_pointer(self.context, self.builder, layout, array, [row, column])
        return self.builder.bitcast(pointer, kind.as_pointer())

    def spread(self, value: Any, count: int = LANES) -> Any:
        empty = ir.Constant(ir.VectorType(value.type, count), None)
        single = self.builder.insert_element(empty, value, ir.IntType(32)(0))
        return self.builder.shuffle_vector(
            single, single, ir.Constant(ir.VectorType(ir.IntType(32), count), None)
        )

    def times(self, scalar: Any, vector: Any) -> Any:
        return self.builder.fmul(self.spread(scalar, vector.type.count), vector, flags=_FUSED)

    def columns(self, relation: str, column: Any, start: Any) -> Any:
        """Which places in the lane from `start` have this relation to `column`."""
        places = ir.Constant(ir.VectorType(column.type, LANES), list(range(LANES)))
        return self.builder.icmp_signed(relation, places, self.spread(self.builder.sub(column, start)))

    def gain(self, place: Any, scalar: Any, vector: Any) -> None:
        total = self.builder.fadd(self.builder.load(place, align=8), self.times(scalar, vector), flags=_FUSED)
        self.builder.store(total, place, align=8)

    def pieces(self, width: Any) -> Iterator[tuple[Any, Any]]:
        """The first column and the type of each piece of a row, in as few pieces as registers allow."""
        builder, start = self.builder, self.zero
        for count in _PIECES:
            stop = builder.and_(width, width.type(-count))
            with builder.if_then(builder.icmp_signed("<", start, stop)):
                is_repeated = count == _PIECES[0]
                with self.loop(start, stop, count) if is_repeated else nullcontext(start) as column:
                    yield column, ir.VectorType(ir.DoubleType(), count)
            start = stop

    @contextmanager
    def loop(self, start: Any, stop: Any, stride: int = LANES) -> Iterator[Any]:
        """It runs at least once, and is marked so that the compiler does not unroll it."""
        builder, module = self.builder, self.builder.module
        before, body, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
        builder.branch(body)
        builder.position_at_end(body)
        index = builder.phi(start.type)
        yield index
        following = builder.add(index, start.type(stride))
        index.add_incoming(start, before)
        index.add_incoming(following, builder.block)
        hint = module.add_metadata(["llvm.loop.unroll.disable"])
        mark = ir.MDValue(module, [], name=str(len(module.metadata)))
        mark.operands = (mark, hint)
        again = builder.cbranch(builder.icmp_signed("<", following, stop), body, after)
        again.set_metadata("llvm.loop", mark)
        builder.position_at_end(after)


@intrinsic
def mix(
    _: Any, A: Any, i: Any, B: Any, j: Any, start: Any, keep: Any, take: Any, lead: Any, cleared: Any
) -> Any:
    clears = cleared != types.none

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = _Emitter(context, builder, signature, arguments)
        _, i, _, j, start, keep, take, lead, cleared = arguments
        with code.loop(builder.and_(start, start.type(-LANES)), code.size(0, 1)) as column:
            first, second = code.place(0, i, column), code.place(2, j, column)
            a, b = builder.load(first, align=8), builder.load(second, align=8)
            if clears:
                b = builder.select(code.columns("==", cleared, column), ir.Constant(_VECTOR, None), b)
            mixed = builder.fadd(code.times(keep, a), code.times(take, b), flags=_FUSED)
            builder.store(mixed, first, align=8)
            builder.store(builder.fsub(b, code.times(lead, a), flags=_FUSED), second, align=8)

    return types.void(
        A,
        types.intp,
        B,
        types.intp,
        types.intp,
        *[types.float64] * 3,
        types.intp if clears else types.none,
    ), emit


@intrinsic
def scale(_: Any, A: Any, i: Any, B: Any, j: Any, factor: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = _Emitter(context, builder, signature, arguments)
        _, i, _, j, factor = arguments
        with code.loop(code.zero, code.size(0, 1)) as column:
            product = code.times(factor, builder.load(code.place(2, j, column), align=8))
            builder.store(product, code.place(0, i, column), align=8)

    return types.void(A, types.intp, B, types.intp, types.float64), emit


@intrinsic
def add(_: Any, A: Any, i: Any, B: Any, j: Any, factor: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = _Emitter(context, builder, signature, arguments)
        _, i, _, j, factor = arguments
        with code.loop(code.zero, code.size(0, 1)) as column:
            code.gain(code.place(0, i, column), factor, builder.load(code.place(2, j, column), align=8))

    return types.void(A, types.intp, B, types.intp, types.float64), emit


@intrinsic
def dot(_: Any, A: Any, i: Any, B: Any, j: Any, count: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = _Emitter(context, builder, signature, arguments)
        _, i, _, j, count = arguments
        sums, zeros = cgutils.alloca_once(builder, _VECTOR), ir.Constant(_VECTOR, None)
        builder.store(zeros, sums)
        with code.loop(code.zero, count) as column:
            a, b = (builder.load(code.place(*row, column), align=8) for row in ((0, i), (2, j)))
            terms = builder.select(code.columns("<", count, column), builder.fmul(a, b), zeros)
            builder.store(builder.fadd(builder.load(sums), terms), sums)
        parts = [builder.extract_element(builder.load(sums), ir.IntType(32)(at)) for at in range(LANES)]
        return functools.reduce(builder.fadd, parts)

    return types.float64(A, types.intp, B, types.intp, types.intp), emit


@intrinsic
def downdate(_: Any, W: Any, v: Any, factor: Any, rows: Any, start: Any, stop: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = _Emitter(context, builder, signature, arguments)
        factor, rows, start, stop = arguments[2:]
        some = builder.and_(builder.icmp_signed("<", start, stop), builder.icmp_signed(">", rows, code.zero))
        with builder.if_then(some), code.loop(start, stop) as column:
            lane = builder.load(code.place(1, code.zero, column), align=8)
            with code.loop(code.zero, rows, 1) as row:
                weight = builder.fmul(factor, builder.load(code.place(1, code.zero, row, ir.DoubleType())))
                code.gain(code.place(0, row, column), builder.fneg(weight), lane)

    return types.void(W, v, types.float64, *[types.intp] * 3), emit


@intrinsic
def add_outer(_: Any, A: Any, R: Any, row: Any, v: Any, j: Any, sign: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = _Emitter(context, builder, signature, arguments)
        _, _, row, _, j, sign = arguments
        for column, kind in code.pieces(code.size(0, 1)):
            piece = code.times(sign, builder.load(code.place(3, j, column, kind), align=8))
            with code.loop(code.zero, code.size(0, 0), 1) as i:
                weight = builder.load(code.place(1, row, i, ir.DoubleType()))
                code.gain(code.place(0, i, column, kind), weight, piece)

    return types.void(A, R, types.intp, v, types.intp, types.float64), emit


@intrinsic
def renew(_: Any, P: Any, j: Any, v: Any, own: Any, beside: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        # Whole lanes are written, since reading a lane just after one of its numbers changed is slow.
        code = _Emitter(context, builder, signature, arguments)
        (_, j, _, own, beside), size = arguments, code.size(0, 0)
        start = builder.and_(j, j.type(-LANES))
        unit = builder.uitofp(code.columns("==", j, start), _VECTOR)  # a select would become a masked write
        others = builder.fsub(ir.Constant(_VECTOR, 1.0), unit)
        with code.loop(code.zero, size, 1) as i:
            place, value = (
                code.place(0, i, start),
                builder.load(code.place(2, code.zero, i, ir.DoubleType())),
            )
            kept = builder.fmul(builder.load(place, align=8), others)
            builder.store(builder.fadd(kept, code.times(value, unit), flags=_FUSED), place, align=8)
        with code.loop(code.zero, code.size(0, 1)) as column:
            lane = builder.load(code.place(2, code.zero, column), align=8)
            for at, value in ((size, beside), (j, own)):
                lane = builder.select(code.columns("==", at, column), code.spread(value), lane)
            builder.store(lane, code.place(0, j, column), align=8)

    return types.void(P, types.intp, v, types.float64, types.float64), emit


@intrinsic
def subtract(_: Any, A: Any, i: Any, R: Any, row: Any, P: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = _Emitter(context, builder, signature, arguments)
        _, i, _, row, _, start = arguments
        for column, kind in code.pieces(code.size(0, 1)):
            total = cgutils.alloca_once(builder, kind)
            builder.store(ir.Constant(kind, None), total)
            with code.loop(start, code.size(4, 0), 1) as index:
                weight = builder.load(code.place(2, row, index, ir.DoubleType()))
                term = code.times(weight, builder.load(code.place(4, index, column, kind), align=8))
                builder.store(builder.fsub(builder.load(total), term, flags=_FUSED), total)
            builder.store(builder.load(total), code.place(0, i, column, kind), align=8)

    return types.void(A, types.intp, R, types.intp, P, types.intp), emit
