"""numba's compiler, less the work that kernels do not need. It uses private parts of numba 0.68.

numba optimises each function three times, makes machine code and a Python wrapper for it, and does all that
again in each caller. Here a kernel that another calls stays as intermediate code, a *part*, and the kernel
that Python calls is optimised once, with its parts.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba.core import compiler, lowering, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import register_pass
from numba.core.registry import CPUDispatcher

_NEEDLESS = (
    untyped_passes.InlineClosureLikes,  # no kernel has a closure or a comprehension
    untyped_passes.InlineInlinables,  # LLVM inlines the steps, so each is typed once and not at each call
    typed_passes.NopythonRewrites,  # of array expressions, which would allocate
)
_call_types: dict[tuple[Any, ...], Any] = {}


class _WholeCode(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        if module.name == "wrapper":  # long, and it only unpacks the arguments
            for function in module.functions:
                if not function.is_declaration:
                    function.add_function_attribute("noinline")
                    function.add_function_attribute("optnone")

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _PartCode(_WholeCode):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Lower(lowering.Lower):
    def delvar(self, name: str) -> None:
        """No references are counted, so there is nothing to release."""


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "tvp_lowering"
    lowering_class = _Lower

    def run_pass(self, state: Any) -> bool:
        is_part = state.flags.no_compile = state.flags.no_cpython_wrapper
        code = _PartCode if is_part else _WholeCode
        state.library = code(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        super().run_pass(state)
        if is_part:  # callers find a function by its entry point, and a part has none
            state.cr = state.cr._replace(cfunc=state.cr.fndesc)
            state.targetctx.insert_user_function(state.cr.cfunc, state.cr.fndesc, [state.library])
        return True


@register_pass(mutates_CFG=True, analysis_only=False)
class _Typing(typed_passes.NopythonTypeInference):
    """numba asks again and again for the type of the same call, such as the sum of two numbers."""

    _name = "tvp_typing"

    def run_pass(self, state: Any) -> bool:
        context = state.typingctx
        resolve = functools.partial(type(context).resolve_function_type, context)

        def remembered(function: Any, arguments: Any, named: Any) -> Any:
            if named or not all(isinstance(each, types.Type) for each in arguments):
                return resolve(function, arguments, named)
            if (found := _call_types.get(key := (function, *arguments))) is None:
                found = _call_types[key] = resolve(function, arguments, named)
            return found

        before, context.resolve_function_type = context.resolve_function_type, remembered
        try:
            return super().run_pass(state)
        finally:  # other users of numba share the context
            context.resolve_function_type = before


_OURS = {typed_passes.NopythonTypeInference: _Typing, typed_passes.NativeLowering: _Lowering}


class _Compiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_OURS.get(each, each), purpose) for each, purpose in pipeline.passes if each not in _NEEDLESS
        ]
        pipeline.finalize()
        return [pipeline]


class _Part(CPUDispatcher):
    def add_overload(self, result: Any) -> None:
        self.overloads[tuple(result.signature.args)] = result


class Kernel(CPUDispatcher):
    """What Python calls. Another kernel that names it gets its part."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, {}, options | {"nopython": True, "boundscheck": None}, _Compiler)

    @functools.cached_property
    def _numba_type_(self) -> Any:
        options = {
            "forceinline": "inline" in self.targetoptions,
            **self.targetoptions,
            "no_cpython_wrapper": True,
        }
        self._part = _Part(self.py_func, {}, options, _Compiler)  # the type holds it only weakly
        return types.Dispatcher(self._part)
