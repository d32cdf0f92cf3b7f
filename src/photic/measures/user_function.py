"""A measure of the study's own: one Python function of one sensor's trial."""

import ast
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, Self

import numpy as np
import xarray as xr
from pydantic import PrivateAttr, field_validator

from photic.errors import InputError, suggestion
from photic.kernels.reasons import screen
from photic.measures.base import EpochOptions, Measure
from photic.measures.labelled import vector_sum
from photic.options import Name
from photic.options.quantity import Quantity

_RATE = "sampling_rate"
_MODULE = "photic_user_function"


def _as_typed(value: Any) -> Any:
    """A study file's values are all text, and a function wants its numbers as numbers."""
    if isinstance(value, list):
        return list(map(_as_typed, value))
    if isinstance(value, dict):
        return {name: _as_typed(item) for name, item in value.items()}
    if not isinstance(value, str):
        return value
    for kind in (int, float):
        with suppress(ValueError):
            return kind(value) if np.isfinite(float(value)) else value
    return {"true": True, "false": False}.get(value.lower(), value)


class FunctionOptions(EpochOptions):
    function: Name
    """The file and the function, as in `mine.py:line_length`. It gets one sensor's trial as a 1-D
    array, and `sampling_rate` if it has a parameter of that name. It returns a number."""
    units: Name = "1"
    """Of that number."""
    options: dict[Name, Any] = {}
    """Further arguments of the function, by name."""
    # Where the file is now. It is no option, so that results hold no path of this machine.
    _file: Path | None = PrivateAttr(default=None)
    # The function, once a block has needed it. Each condition gets a new copy of the options.
    _loaded: Callable[[np.ndarray], Any] | None = PrivateAttr(default=None)

    @field_validator("function")
    @classmethod
    def _names_both(cls, text: str) -> str:
        file, _, name = text.rpartition(":")
        if not (file.strip().endswith(".py") and name.strip().isidentifier()):
            raise ValueError(f"should be like 'mine.py:line_length', not '{text}'")
        return f"{file.strip()}:{name.strip()}"

    @field_validator("options")
    @classmethod
    def _numbers_as_numbers(cls, options: dict[str, Any]) -> dict[str, Any]:
        return _as_typed(options)

    @property
    def file(self) -> Path:
        return self._file or Path(self.function.rpartition(":")[0])

    @property
    def function_name(self) -> str:
        return self.function.rpartition(":")[2]

    def found_at(self, file: Path) -> Self:
        located = self.model_copy()
        located._file = file
        return located

    def source_files(self) -> list[Path]:
        """Its file, and the modules that it imports from its own folder, however indirectly."""
        files = [self.file]
        for file in files:
            files += [path for path in _imported(file, self.file.parent) if path not in files]
        return files

    def source_faults(self) -> Iterator[str]:
        """What shows from reading the file. None of it is run."""
        try:
            tree = ast.parse(self.file.read_bytes())
        except OSError as error:
            yield f"{self.file}, which should hold {self.function_name}: {error.strerror}."
            return
        except (SyntaxError, ValueError) as error:
            yield f"{self.file}, which should hold {self.function_name}, is no Python: {error}."
            return
        functions = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}
        if self.function_name in functions:
            yield from self._argument_faults(functions[self.function_name].args)
        elif not {self.function_name, "*"} & set(_names_bound(tree)):
            hint = suggestion(self.function_name, functions)
            yield f"{self.file} has no function '{self.function_name}'. {hint}"

    def _argument_faults(self, arguments: ast.arguments) -> Iterator[str]:
        taken = [argument.arg for argument in (*arguments.args, *arguments.kwonlyargs)]
        for name in self.options:
            if name not in taken and not arguments.kwarg:
                yield f"{self.function} takes no option '{name}'. {suggestion(name, taken[1:])}"


def _imported(file: Path, folder: Path) -> list[Path]:
    """The files that its imports name in `folder`. A package counts whole."""
    names = []
    with suppress(SyntaxError, ValueError):  # the job will say so
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.append(node.module)
    tops = sorted({name.partition(".")[0] for name in names})
    return [
        f
        for top in tops
        for f in sorted([*folder.glob(f"{top}.py"), *folder.glob(f"{top}/**/*.py")])
    ]


def _names_bound(tree: ast.Module) -> Iterator[str]:
    """A function may also be imported, assigned or defined under an `if`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.alias):
            yield node.asname or node.name
        elif isinstance(node, ast.FunctionDef):
            yield node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id


def _in_words(error: BaseException, file: Path) -> str:
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(file)]
    return f"{type(error).__name__}: {error}" + (f" (line {lines[-1]})" if lines else "")


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """So that a function can import its neighbours. They get no bytecode, which a quick edit
    would not outdate."""
    writes_none, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    sys.path.append(str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = writes_none


def _load(options: FunctionOptions, rate: float) -> Callable[[np.ndarray], Any]:
    """Run the file afresh."""
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = str(options.file)
    try:
        exec(compile(options.file.read_bytes(), options.file, "exec"), vars(module))
        function = getattr(module, options.function_name)
        wants_rate = _RATE in inspect.signature(function).parameters
    except (Exception, SystemExit) as error:
        cause = _in_words(error, options.file)
        raise InputError(f"{options.function} cannot be loaded: {cause}.") from None
    return partial(function, **({_RATE: rate} if wants_rate else {}) | options.options)


def _number(function: Callable[[np.ndarray], Any], x: np.ndarray, file: Path) -> float | str:
    """The function's value, or else what went wrong."""
    try:
        value = function(x.copy())
    except (Exception, SystemExit) as error:
        return f"raised {_in_words(error, file)}"
    if isinstance(value, list | tuple) or np.ndim(value):
        return f"must return one number, but returned shape {np.shape(np.array(value, object))}"
    if np.asarray(value).dtype.kind not in "fiub":
        return f"must return one real number, but returned {value!r:.60}"
    return float(value)


def _compute(name: str, prepared: xr.Dataset, options: FunctionOptions) -> xr.Dataset:
    with _importing_from(options.file.parent):
        return _apply(name, prepared, options)


def _apply(name: str, prepared: xr.Dataset, options: FunctionOptions) -> xr.Dataset:
    function = options._loaded = options._loaded or _load(options, prepared.attrs["sampling_rate"])
    signal = vector_sum(prepared["signal"]).transpose("trial", "sensor", "time")
    x, template = signal.values, signal.isel(time=0, drop=True)
    values, reason = np.full(template.shape, np.nan), screen(x)
    for trial, sensor in np.argwhere(reason == 0):
        if isinstance(value := _number(function, x[trial, sensor], options.file), str):
            at = template[trial, sensor]
            raise InputError(
                f"{options.function} {value}, in trial {at['number'].item()} of condition "
                f"{at['condition'].item()} of subject {prepared.attrs['subject']}, at sensor "
                f"{at['sensor'].item()}."
            )
        values[trial, sensor] = value
    return xr.Dataset({name: template.copy(data=values), "reason": template.copy(data=reason)})


def title_of(name: str) -> str:
    return name.replace("_", " ").capitalize()


@cache
def measure_named(name: str) -> Measure[FunctionOptions]:
    def describe(options: FunctionOptions, result: xr.Dataset) -> str:
        given = "".join(f", with {key} = {value}" for key, value in options.options.items())
        source = f"the study's own function, {options.function}{given}"
        return f"{title_of(name)} was taken on each sensor by {source}."

    return Measure(
        options=FunctionOptions,
        compute=partial(_compute, name),
        variables={name: (name.replace("_", " "), "{options.units}")},
        dimensions={name: ("sensor",)},
        describe=describe,
        markers={title_of(name): Quantity(measure=name, variable=name)},
        seconds_per_megabyte=30,
    )
