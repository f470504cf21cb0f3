"""The code around a kernel that reads its arguments from a frame and writes its results there.

`tvp_engine/kernels/webassembly.py` fills the frame, and names the types.
"""

from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_WORD, _FIELD = ir.IntType(64), ir.IntType(32)
_SCALARS = {"d": types.float64, "q": types.int64, "?": types.boolean}


def _numba_type(name: str) -> Any:
    item, _, axes = name.partition(":")
    if axes:
        return types.Array(numba.from_dtype(np.dtype(item)), int(axes), "C")
    if name not in _SCALARS:
        raise TypeError(f"it is passed a {name}, not an array, a float, an int or a bool")
    return _SCALARS[name]


def _scalar_code(kind: Any) -> str:
    for code, scalar in _SCALARS.items():
        if isinstance(kind, type(scalar)) and kind != types.uint64:
            return code
    raise TypeError(f"it returns a {kind}, not a float, an int, a bool or a flat tuple of them")


def _item(builder: Any, address: Any, place: int, kind: Any) -> Any:
    """A pointer to item `place` of a run of `kind` at an integer address."""
    return builder.gep(builder.inttoptr(address, kind.as_pointer()), [_FIELD(place)])


def _read(context: Any, builder: Any, address: Any, kind: Any) -> Any:
    if not isinstance(kind, types.Array):
        return context.unpack_value(builder, kind, _item(builder, address, 0, context.get_data_type(kind)))

    def field(record: Any, place: int) -> Any:
        return builder.zext(builder.load(_item(builder, record, place, _FIELD)), _WORD)

    record = field(address, 0)
    shape = [field(field(record, 2), axis) for axis in range(kind.ndim)]
    strides = [_WORD(np.dtype(kind.dtype.name).itemsize)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(length, strides[0]))
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(field(record, 0), array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


@intrinsic
def _write(_: Any, frame: Any, result: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start, value = builder.ptrtoint(arguments[0], _WORD), arguments[1]
        if isinstance(result, types.Tuple | types.UniTuple):
            parts = [(kind, builder.extract_value(value, place)) for place, kind in enumerate(result.types)]
        else:
            parts = [] if result == types.none else [(result, value)]
        for place, (kind, part) in enumerate(parts):
            wide = _SCALARS[_scalar_code(kind)]
            target = _item(builder, builder.add(start, _WORD(8 * place)), 0, context.get_data_type(wide))
            context.pack_value(builder, wide, context.cast(builder, part, kind, wide), target)
        return _WORD(0)

    return types.int64(frame, result), emit


def entry_point(kernel: Any, signature: str, symbol: str) -> tuple[llvm.ModuleRef, str]:
    """Intermediate code in which `symbol` calls the kernel, and the codes of what that returns."""
    kinds = tuple(map(_numba_type, signature.split()))

    @intrinsic
    def read_all(_: Any, frame: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            start = builder.ptrtoint(arguments[0], _WORD)
            words = [builder.add(start, _WORD(8 * place)) for place in range(len(kinds))]
            values = [_read(context, builder, *each) for each in zip(words, kinds, strict=True)]
            return context.make_tuple(builder, signature.return_type, values)

        return types.Tuple(kinds)(frame), emit

    def entry(frame: Any) -> int:
        return _write(frame, kernel(*read_all(frame)))  # type: ignore[call-arg]

    kernel.compile(kinds)
    result = kernel.overloads[kinds].signature.return_type
    if isinstance(result, types.Tuple | types.UniTuple):
        returns = f"({''.join(map(_scalar_code, result.types))})"
    else:
        returns = "" if result == types.none else _scalar_code(result)
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True}
    dispatcher: Any = numba.njit("int64(voidptr)", **options)(entry)
    [compiled] = dispatcher.overloads.values()
    code = llvm.parse_assembly(compiled.library.get_llvm_str())
    code.get_function(compiled.fndesc.mangled_name).name = symbol
    return code, returns
