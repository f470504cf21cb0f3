"""The band solver's inner loops, written as vector instructions.

Its rows are so short that the compiler's own vectoriser and unroller spend them in remainder loops.
Rows are therefore padded to a whole number of lanes. Without numba the loops are plain ones.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, cast

import numpy as np

from tvp_engine.compiled import HAVE_NUMBA, step
from tvp_engine.data import Array

LANES = 4
# A compiled index that is unsigned needs no test for a negative.
unsigned = cast(Callable[[int], int], np.uint64 if HAVE_NUMBA else int)
signed = cast(Callable[[int], int], np.intp if HAVE_NUMBA else int)


def padded(width: int) -> int:
    return -(-width // LANES) * LANES


def aligned(rows: int, width: int, make: Callable[[int], Array] = np.zeros) -> Array:
    """Padded rows whose lanes cross no cache line, which would slow a read just after a write."""
    room = make(rows * padded(width) + LANES)
    start = -(room.__array_interface__["data"][0] // room.itemsize) % LANES
    return room[start : start - LANES].reshape(rows, -1)


def mix(
    A: Array, i: int, B: Array, j: int, start: int, keep: float, take: float, lead: float, cleared: int | None
) -> None:
    """A[i] becomes keep A[i] + take B[j], and B[j] loses lead A[i]. Both are zero before `start`.

    B[j, cleared] is set to zero first: done apart, that would stall the vector's read.
    """
    first, second = A[i], B[j]
    if cleared is not None:
        second[cleared] = 0.0
    for c in range(start, len(first)):
        old, other = first[c], second[c]
        first[c] = keep * old + take * other
        second[c] = other - lead * old


def scale(A: Array, i: int, B: Array, j: int, factor: float) -> None:
    """A[i] becomes factor B[j]."""
    np.multiply(B[j], factor, out=A[i])


def add(A: Array, i: int, B: Array, j: int, factor: float) -> None:
    """A[i] gains factor B[j]."""
    A[i] += factor * B[j]


def downdate(W: Array, v: Array, factor: float, rows: int, start: int, stop: int) -> None:
    """The first `rows` of W lose factor v[0]' v[0], in the whole lanes from `start` to `stop`."""
    W[:rows, start:stop] -= np.outer(factor * v[0, :rows], v[0, start:stop])


def add_outer(A: Array, R: Array, row: int, v: Array, j: int, sign: float) -> None:
    """Each A[i] gains sign R[row, i] v[j]."""
    A += np.outer(sign * R[row, : len(A)], v[j, : A.shape[1]])


def subtract(A: Array, i: int, R: Array, row: int, P: Array, start: int) -> None:
    """A[i] becomes minus the sum of R[row, c] P[c], from c = `start`, which must be a row of P."""
    np.negative(R[row, start : len(P)] @ P[start:], out=A[i])


if HAVE_NUMBA:
    from llvmlite import ir
    from numba.core import cgutils, types
    from numba.extending import intrinsic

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

        def gain(self, place: Any, scalar: Any, vector: Any) -> None:
            total = self.builder.fadd(
                self.builder.load(place, align=8), self.times(scalar, vector), flags=_FUSED
            )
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
    def _mix(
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
                    lanes = ir.Constant(ir.VectorType(column.type, LANES), list(range(LANES)))
                    is_cleared = builder.icmp_signed("==", code.spread(builder.sub(cleared, column)), lanes)
                    b = builder.select(is_cleared, ir.Constant(_VECTOR, None), b)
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
    def _scale(_: Any, A: Any, i: Any, B: Any, j: Any, factor: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            code = _Emitter(context, builder, signature, arguments)
            _, i, _, j, factor = arguments
            with code.loop(code.zero, code.size(0, 1)) as column:
                product = code.times(factor, builder.load(code.place(2, j, column), align=8))
                builder.store(product, code.place(0, i, column), align=8)

        return types.void(A, types.intp, B, types.intp, types.float64), emit

    @intrinsic
    def _add(_: Any, A: Any, i: Any, B: Any, j: Any, factor: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            code = _Emitter(context, builder, signature, arguments)
            _, i, _, j, factor = arguments
            with code.loop(code.zero, code.size(0, 1)) as column:
                code.gain(code.place(0, i, column), factor, builder.load(code.place(2, j, column), align=8))

        return types.void(A, types.intp, B, types.intp, types.float64), emit

    @intrinsic
    def _downdate(_: Any, W: Any, v: Any, factor: Any, rows: Any, start: Any, stop: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            code = _Emitter(context, builder, signature, arguments)
            factor, rows, start, stop = arguments[2:]
            some = builder.and_(
                builder.icmp_signed("<", start, stop), builder.icmp_signed(">", rows, code.zero)
            )
            with builder.if_then(some), code.loop(start, stop) as column:
                lane = builder.load(code.place(1, code.zero, column), align=8)
                with code.loop(code.zero, rows, 1) as row:
                    weight = builder.fmul(
                        factor, builder.load(code.place(1, code.zero, row, ir.DoubleType()))
                    )
                    code.gain(code.place(0, row, column), builder.fneg(weight), lane)

        return types.void(W, v, types.float64, *[types.intp] * 3), emit

    @intrinsic
    def _add_outer(_: Any, A: Any, R: Any, row: Any, v: Any, j: Any, sign: Any) -> Any:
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
    def _subtract(_: Any, A: Any, i: Any, R: Any, row: Any, P: Any, start: Any) -> Any:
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

    mix, scale, add, downdate = _mix, _scale, _add, _downdate  # type: ignore[assignment]
    add_outer, subtract = _add_outer, _subtract  # type: ignore[assignment]


@step
def times(P: Array, R: Array, row: int, out: Array) -> None:
    """out[0] becomes -R[row] P."""
    subtract(out, 0, R, row, P, 0)
