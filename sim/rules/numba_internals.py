"""All that we use of numba's private API. pyproject.toml bounds numba from above for the sake of this file.

Each trick has a test in tests/test_kernels.py. Without the two libraries the array's kernel would take three times as
long to compile. It would take a tenth longer each with the needless passes, without the remembered signatures, or with
its wrapper optimised and its loops vectorised.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

from numba import types
from numba.core import cgutils, codegen, compiler
from numba.core.runtime import rtsys
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Fields = TypeVar("Fields")

# These search each function for closures, array expressions and other constructs that our compiled code never uses.
_NEEDLESS_PASSES = {
    *("WithLifting", "InlineClosureLikes", "RewriteSemanticConstants", "DeadBranchPrune", "RewriteDynamicRaises"),
    *("MakeFunctionToJitFunction", "FindLiterallyCalls", "LiteralUnroll", "LiteralPropagationSubPipelinePass"),
    *("NopythonRewrites", "NoPythonSupportedFeatureValidation", "DumpParforDiagnostics"),
}

_signatures: dict[tuple[Any, ...], Any] = {}


class _EntryLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """All the functions that an entry calls, which are optimised once and together."""

    def add_linking_library(self, library: Any) -> None:
        for each in (library, *(library._linking_libraries if isinstance(library, _InnerLibrary) else ())):
            if each not in self._linking_libraries:
                super().add_linking_library(each)

    def add_ir_module(self, module: Any) -> None:
        # Once the module is parsed it is too late: older llvmlites would put the attributes on the return value.
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):  # it unpacks the arguments: a long job, done once in a call
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)


class _InnerLibrary(_EntryLibrary):
    """numba would link, optimise and emit each inner function alone, and again in each caller. Only the entry does."""

    def finalize(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        # There is no machine code in which to look for this function's environment.
        return _Amended(self._codegen, set_env=lambda *_: None)


class _Amended:
    """An object, but for some of its methods."""

    def __init__(self, original: Any, **methods: Callable[..., Any]) -> None:
        vars(self).update(methods, _original=original)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._original, name)


def _signature(typing_context: Any, function: Any, arguments: Any, keywords: Any) -> Any:
    """numba would try every overload again for each sum of two floats, in each round of inferring types."""
    key = function, tuple(arguments), tuple(dict(keywords).items())
    if _signatures.get(key) is None:
        _signatures[key] = typing_context.resolve_function_type(function, arguments, keywords)
    return _signatures[key]


def options(is_inner: bool) -> dict[str, Any]:
    """Options for `numba.njit` that make code quicker to run and to compile."""

    class Pipeline(compiler.Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            state, library = self.state, _InnerLibrary if is_inner else _EntryLibrary
            state.library = library(state.targetctx.codegen(), function.__name__)
            state.library.enable_object_caching()
            state.typingctx = _Amended(state.typingctx, resolve_function_type=partial(_signature, state.typingctx))
            return super().compile_extra(function)

        def define_pipelines(self) -> Any:
            (pipeline,) = super().define_pipelines()
            pipeline.passes[:] = [step for step in pipeline.passes if step[0].__name__ not in _NEEDLESS_PASSES]
            return [pipeline]

    # Our compiled code never allocates, so it can do without reference counts. `by_reference` keeps none.
    return {"pipeline_class": Pipeline, "_nrt": False}


def load_cache_lightly(dispatcher: Any) -> None:
    """Load machine code without importing the whole compiler, which would take a third of every start.

    Damaged files are dropped: numba writes without syncing, so a power cut can leave some that it never reads again.
    """
    if not hasattr(dispatcher, "_cache"):  # under NUMBA_DISABLE_JIT it is a plain function
        return
    cache, load = dispatcher._cache, dispatcher._cache.load_overload

    def load_or_forget(signature: Any, context: Any) -> Any:
        try:
            return load(signature, _Amended(context, refresh=partial(rtsys.initialize, context)))
        except Exception:  # unpickling can raise anything
            cache.flush()
            return None

    cache.load_overload = load_or_forget


class _Reference(types.Type):  # type: ignore[misc]
    """A named tuple, passed as one pointer. numba would pass some seven words for each array in it, at every call."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.target.instance_class.__name__, ()  # keeps the symbols short


class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.target[reference.target.fields.index(name)]


def _load_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name)))


def _by_reference(typing_context: Any, target: Any) -> Any:
    """A stand-in for the tuple, good until the calling function returns."""
    return _Reference(target)(target), lambda context, builder, _, values: cgutils.alloca_once_value(builder, values[0])


register_model(_Reference)(_Pointer)
infer_getattr(_Attributes)
lower_getattr_generic(_Reference)(_load_field)
by_reference = cast(Callable[[Fields], Fields], intrinsic(_by_reference))


def _floats_in(typing_context: Any, record: Any) -> Any:
    """A record that holds only floats, as a pointer to the first and their number."""
    pointer = types.CPointer(types.float64)
    pair = types.Tuple((pointer, types.intp))

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        first = builder.bitcast(values[0], context.get_value_type(pointer))
        return context.make_tuple(builder, pair, (first, context.get_constant(types.intp, record.size // 8)))

    return pair(record), lower


floats_in = cast(Callable[[object], tuple[list[float], int]], intrinsic(_floats_in))
