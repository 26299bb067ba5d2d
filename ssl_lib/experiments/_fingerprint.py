"""Digests of a method's code and of the values that it uses, by which a study notices a change.

Code is read as bytecode, which is what runs: comments, docstrings and its place in a file do not
count. Installed packages are known by name alone.
"""

import dis
import hashlib
import inspect
import re
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..graphs import Graph

Fingerprint = dict[str, str]  # a digest for each name that the method reaches
Parts = dict[str, Any]

ITSELF = "its code"
PYTHON = "Python version"  # bytecode compares only within one
IDLE_PARAMETERS = ("n_jobs", "verbose")
DIGITS = 7  # of an array's checksum, as the last bits of a float differ between processors
INSTALLED = [
    Path(folder).resolve()
    for folder in (
        str(Path(__file__).parent.parent),
        sysconfig.get_path("stdlib"),
        site.getusersitepackages(),
        *site.getsitepackages(),
    )
]


def digest(*values: Any) -> str:
    """A short hash of bytes, or of the text of anything else."""
    parts = [value if isinstance(value, bytes) else repr(value).encode() for value in values]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def fingerprint(method: Any) -> Fingerprint:
    """A digest of `method`, and of each function, class and value that it names, in turn."""
    found = {}
    seen: dict[int, Any] = {}  # which also keeps each object alive, and so its id its own

    def visit(path: str, value: Any) -> None:
        content, parts = _opened(value)
        found[path or ITSELF] = digest(content)
        if isinstance(value, FunctionType) and is_own(value):
            found[PYTHON] = sysconfig.get_python_version()
        if id(value) not in seen:
            seen[id(value)] = value
            for name, part in parts.items():
                visit(f"{path}.{name}" if path else name, part)

    visit("", method)
    return found


def is_own(definition: Any) -> bool:
    """Whether a function, class or module is the user's, and not that of an installed package."""
    if isinstance(definition, FunctionType):
        namespace = definition.__globals__  # not __module__, which a decorator copies
    elif isinstance(definition, ModuleType):
        namespace = vars(definition)
    else:
        namespace = getattr(sys.modules.get(definition.__module__), "__dict__", {})
    file = namespace.get("__file__")
    if file is None:  # a notebook, or a module that is built into Python
        return namespace.get("__name__") not in sys.builtin_module_names
    return not any(Path(file).resolve().is_relative_to(folder) for folder in INSTALLED)


def _opened(value: Any) -> tuple[Any, Parts]:
    """What identifies the value itself, and the named values that it holds or uses."""
    if isinstance(value, FunctionType) and is_own(value):
        defaults = _defaults(value)
        return (_instructions(value.__code__), list(defaults)), _named_by(value) | defaults
    if isinstance(value, type):
        return value.__name__, _members(value)
    if isinstance(value, ModuleType):
        return "module", {}
    if isinstance(value, partial):
        arguments = {str(at): argument for at, argument in enumerate(value.args)} | value.keywords
        return sorted(arguments), {"func": value.func} | arguments
    if isinstance(value, MethodType):
        return "method", {"func": value.__func__, "self": value.__self__}
    if isinstance(value, property):
        return "property", {"get": value.fget}
    if isinstance(value, Mapping | list | tuple | set | frozenset):
        return _contents(value)
    if isinstance(value, Graph):
        return _checksum(value.weights), {}
    if isinstance(value, pd.Series):  # whose values may be looked up by name, as priors are
        return _checksum(value), {"index": pd.util.hash_pandas_object(value.index).to_numpy()}
    if isinstance(value, np.ndarray | pd.DataFrame) or sparse.issparse(value):
        return _checksum(value), {}
    return _instance(value)


def _instance(value: Any) -> tuple[Any, Parts]:
    name = type(value).__name__
    if hasattr(type(value), "get_params"):  # an estimator, whose fitted state is no setting
        parameters = value.get_params(deep=False)
        kept = {key: parameters[key] for key in parameters if key not in IDLE_PARAMETERS}
        return name, {name: type(value)} | kept
    if is_own(type(value)):
        return name, {name: type(value)} | getattr(value, "__dict__", {})
    if callable(value) and hasattr(value, "__wrapped__"):  # as by numba.njit or functools.cache
        return name, {"wrapped": value.__wrapped__}
    if callable(value) and hasattr(value, "__name__"):
        return value.__name__, {}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return f"{value:.12g}", {}
    if isinstance(value, str):
        return value, {}
    return re.sub(r" at 0x\w+", "", repr(value)), {}


def _instructions(code: CodeType) -> list[Any]:
    found: list[Any] = []
    for step in dis.get_instructions(code):
        argument = step.argval
        if step.opcode in dis.hasconst:
            argument = code.co_consts[step.arg or 0]
        if isinstance(argument, CodeType):
            argument = _instructions(argument)
        elif isinstance(argument, frozenset):  # whose order changes from run to run
            argument = sorted(map(repr, argument))
        found.append((step.opname, argument))
    return found


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    """The instructions of the code, and of the functions defined within it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _steps(constant)


def _named_by(function: FunctionType) -> Parts:
    """The global and enclosed values that the function reads, and those of the user's modules."""
    steps = list(_steps(function.__code__))
    names = [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    found = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not yet assigned
            found[name] = cell.cell_contents
    attributes = [step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")]
    modules = [(name, value) for name, value in found.items() if isinstance(value, ModuleType)]
    opened = set()
    for name, module in modules:
        if module in opened or not is_own(module):
            continue
        opened.add(module)
        for attribute in filter(vars(module).__contains__, attributes):
            value = vars(module)[attribute]
            found[f"{name}.{attribute}"] = value
            if isinstance(value, ModuleType):
                modules.append((f"{name}.{attribute}", value))
    return found


def _defaults(function: FunctionType) -> Parts:
    parameters = inspect.signature(function, follow_wrapped=False).parameters
    return {name: p.default for name, p in parameters.items() if p.default is not p.empty}


def _members(cls: type) -> Parts:
    """The methods and constants of the user's classes among cls and its bases."""
    found = {}
    for base in filter(is_own, reversed(cls.__mro__)):
        # A dataclass's __init__ is generated, and would change with a base's new parameter.
        generated = "__dataclass_fields__" in vars(base)
        written = ["__call__", "__post_init__" if generated else "__init__"]
        for name, member in vars(base).items():
            if name in written or not name.startswith("__"):
                found[f"{base.__name__}.{name}"] = getattr(member, "__func__", member)
    return found


def _contents(container: Any) -> tuple[Any, Parts]:
    """The plain items of a container as they are, and the others by their key or position."""
    if isinstance(container, set | frozenset):
        container = sorted(container, key=repr)
    items = container.items() if isinstance(container, Mapping) else enumerate(container)
    plain: list[Any] = []
    others = {}
    for key, item in items:
        if isinstance(item, str | int | float | np.generic | None):
            plain.append((key, _instance(item)))
        else:
            plain.append(key)
            others[str(key)] = item
    return plain, others


def _checksum(array: Any) -> Any:
    """The shape, and a sum in which every entry has its own weight."""
    if not sparse.issparse(array):
        array = np.asarray(array)
    shape = array.shape
    if array.dtype.kind != "f" or 0 in shape:
        if sparse.issparse(array):
            return _checksum(array.astype(float))
        return shape, digest(pd.util.hash_array(array.ravel()).tobytes())
    if not sparse.issparse(array):
        finite = np.isfinite(array)
        array = np.atleast_1d(array if finite.all() else np.where(finite, array, -1))
    matrix = array.reshape(array.shape[0], -1)
    rng = np.random.default_rng(0)
    total = rng.random(matrix.shape[0]) @ (matrix @ rng.random(matrix.shape[1]))
    return shape, f"{total:.{DIGITS}g}"
