"""How functions are compiled and cached, and the random numbers that the kernels share.

Private features of Numba serve here: the ``_nrt`` option, `get_call_template`, and the classes of
its libraries and its cache. pyproject.toml bounds Numba's version for that, and
tests/test_compiled.py fails if they move.
"""

from __future__ import annotations

import functools
import hashlib
import os
import pickle
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import platformdirs
from llvmlite import binding
from numba import extending, njit, types
from numba.core import caching, cgutils, codegen, compiler
from numba.core.typing.templates import AttributeTemplate

from horsefly_geo.model.arrays import Ints

Function = TypeVar("Function", bound=Callable[..., Any])
Arrays = TypeVar("Arrays", bound=tuple[Any, ...])

_PACKAGE = Path(__file__).parent

# Kernels never allocate, so reference counting is off: on named tuples of arrays it would cost
# more than the work. Infinity means "no way", so the flags that assume finite numbers stay off.
_KERNEL_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"nsz", "contract"},
    "no_cfunc_wrapper": True,
}

_IMPORT = re.compile(r"^from horsefly_geo\.([\w.]+) import (\w*)", re.MULTILINE)
_COMPILED_CODE = re.compile(r"@kernel|@inlined|@internal|@compiled|record_type\(")


def compiled(**options: Any) -> Callable[[Function], Function]:
    """Compile a function once, cache it on disk, and let other threads run beside it."""

    def decorate(function: Function) -> Function:
        dispatcher = njit(nogil=True, **options)(function)
        with suppress(RuntimeError):  # No folder can be written, so each process compiles.
            dispatcher._cache = _Cache(function)
        return cast(Function, dispatcher)

    return decorate


def kernel(function: Function) -> Function:
    """Compile a function of the inner loops, which may not allocate."""
    return compiled(**_KERNEL_OPTIONS)(function)


def internal(function: Function) -> Function:
    """Compile a function that only kernels call. Python calls its `py_func`."""
    return _for_kernels(function)


def inlined(function: Function) -> Function:
    """Do the same for a small function, which becomes part of each of its callers."""
    return _for_kernels(function, forceinline=True)


def _for_kernels(function: Function, **options: Any) -> Function:
    options |= _KERNEL_OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": _LinkingCompiler}
    dispatcher = njit(nogil=True, **options)(function)
    if template := getattr(dispatcher, "get_call_template", None):
        # Numba would compile it again for each constant, and each width of a number.
        dispatcher.get_call_template = lambda args, kws: template(tuple(map(_widest, args)), kws)
    return cast(Function, dispatcher)


class _LinkedLibrary(codegen.JITCodeLibrary):
    """Code that is only linked into kernels, and optimised there.

    Numba would optimise it, with all that it calls, and make machine code, at each level of calls.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        # Numba still stores the function's environment in a global variable.
        stub = self._codegen._create_empty_module(self.name)
        for variable in self._final_module.global_variables:
            if "NumbaEnv" in variable.name:
                cgutils.add_global_variable(
                    stub, cgutils.voidptr_t, variable.name
                ).linkage = "common"
                stub.globals[variable.name].initializer = cgutils.voidptr_t(None)
        self._codegen._add_module(binding.parse_assembly(str(stub)))
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _LinkingCompiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _LinkedLibrary(self.state.targetctx.codegen(), "linked")
        return super().define_pipelines()


def _widest(kind: types.Type) -> types.Type:
    kind = types.unliteral(kind)
    if isinstance(kind, types.Integer):
        return types.int64
    return types.float64 if isinstance(kind, types.Float) else kind


def by_reference(arrays: Arrays) -> Arrays:
    """Let a kernel hand a named tuple to the functions that it calls as one pointer.

    Numba would pass seven numbers for each array, which makes compiling several times slower.
    """
    return arrays


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.instance_class.__name__}Reference")

    @property
    def key(self) -> types.Type:
        return self.target


@extending.register_model(_Reference)
class _ReferenceModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@extending.infer_getattr
class _ReferenceFields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:  # type: ignore[override]
        return kind.target[kind.target.fields.index(name)]


@extending.lower_getattr_generic(_Reference)
def _load_field(_: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name)))


@extending.type_callable(by_reference)
def _type_by_reference(_: Any) -> Callable[[types.BaseNamedTuple], _Reference]:
    return lambda arrays: _Reference(arrays)


@extending.lower_builtin(by_reference, types.BaseNamedTuple)
def _lower_by_reference(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


def is_cached(function: Any) -> bool:
    """Whether calling a kernel needs no compiling, or another process could not do that for it."""
    cache = getattr(function, "_cache", None)
    if not isinstance(cache, _Cache) or not hasattr(function, "signatures") or function.signatures:
        return True
    return any(Path(cache.cache_path).glob("*.nbc"))


def new_random(*seeds: int) -> Ints:
    """Return the state of a generator. Each thread has its own, so runs repeat exactly."""
    return np.random.SeedSequence([seed % 2**64 for seed in seeds]).generate_state(1, np.uint64)


@inlined
def random_share(random: Ints) -> float:
    """Return a number in [0, 1) from a 64-bit linear congruential generator's high bits."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(random[0] >> np.uint64(24)) * 2.0**-40


@inlined
def random_below(random: Ints, limit: int) -> int:
    return int(random_share(random) * limit)


@functools.cache
def source_digest(path: Path, package: Path = _PACKAGE) -> str:
    """Hash a file with all the compiled code that it imports, which Numba would not look at."""
    sources, waiting = {}, [path]
    while waiting:
        file = waiting.pop()
        if file in sources or not file.is_file():
            continue
        text = file.read_text(encoding="utf-8")
        if _COMPILED_CODE.search(text):
            sources[file] = text
            for module, name in _IMPORT.findall(text):
                place = package.joinpath(*module.split("."))
                waiting += [place.with_suffix(".py"), place / f"{name}.py"]
    return hashlib.sha256("".join(sorted(sources.values())).encode()).hexdigest()[:16]


def _cache_roots() -> Iterator[Path]:
    """Yield the folders that may hold compiled code, the preferred one first."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _PACKAGE / "__pycache__"
    if home := os.environ.get("HORSEFLY_HOME"):
        yield Path(home).expanduser() / "cache"
    yield platformdirs.user_cache_path("horsefly-geo", appauthor=False)


class _Locator(caching._CacheLocator):
    """Names a function's folder by its source, so that stale code is never loaded."""

    def __init__(self, root: Path, function: Any, file: str) -> None:
        self._py_file, self._line = file, function.__code__.co_firstlineno
        self._folder = root / "kernels" / self.get_source_stamp()

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return source_digest(Path(self._py_file))

    def get_disambiguator(self) -> str:
        return str(self._line)

    @classmethod
    def from_function(cls, function: Any, file: str) -> _Locator | None:
        for root in _cache_roots():
            with suppress(OSError):
                locator = cls(root, function, file)
                locator.ensure_cache_path()
                return locator
        return None


class _CacheFiles(caching.CompileResultCacheImpl):
    _locator_classes: Any = (_Locator,)


class _Cache(caching.FunctionCache):
    """A file that is cut off is compiled again, and one that cannot be written is done without."""

    _impl_class = _CacheFiles

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, result)
