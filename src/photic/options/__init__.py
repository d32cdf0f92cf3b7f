"""The base of all options, and turning their errors into sentences."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    StringConstraints,
    ValidationError,
    model_validator,
)

from photic.errors import InputError, suggestion
from photic.sensors import standard_name


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def range_ends(value: Any) -> Any:
    """`{from: 1, to: 2}` and `{low: 1, high: 2}` as the pair (1, 2). Anything else stays."""
    for ends in (("from", "to"), ("low", "high")):
        if isinstance(value, dict) and value.keys() == set(ends):
            return tuple(value[end] for end in ends)
    return value


def _without_control_characters(text: str) -> str:
    if any(character < " " for character in text):
        raise ValueError(f"{text!r} holds a tab, a line break or another control character")
    return text


Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=1000),
    AfterValidator(_without_control_characters),
]
Names = Annotated[list[Name], BeforeValidator(as_list)]
Sensor = Annotated[Name, AfterValidator(standard_name)]
Sensors = Annotated[list[Sensor], BeforeValidator(as_list)]


def _is_empty(value: Any, annotation: Any) -> bool:
    """Whether an option was left blank. Where a list belongs, an empty list is a choice."""
    if isinstance(value, list) and not value and get_origin(annotation) is not list:
        return get_origin(annotation) is dict or nested_options(annotation) is not None
    return value is None or (isinstance(value, str) and not value)


def _without_blanks(value: Any, annotation: Any) -> Any:
    """A list or mapping of plain values, less the entries that were begun and left empty."""
    if isinstance(value, list):
        return [item for item in value if item is not None]
    if isinstance(value, dict) and get_origin(annotation) is dict:
        entry = get_args(annotation)[1]
        may_be_blank = entry is Any or type(None) in get_args(entry) or nested_options(entry)
        if not may_be_blank:
            return {name: item for name, item in value.items() if item is not None}
    return value


class Options(BaseModel):
    """Each field's docstring is its entry in the option manual."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )
    # The options under any name that is no field, where such names are allowed.
    of_other_names: ClassVar["type[Options] | None"] = None

    @model_validator(mode="before")
    @classmethod
    def _nothing_means_defaults(cls, data: Any) -> Any:
        """An option that is left empty is as if left out. A misspelt one is still refused."""
        if not isinstance(data, dict):
            return {} if data is None else data
        given = {}
        for name, value in data.items():
            if (field := cls.model_fields.get(name)) is None:
                given[name] = value
            elif not _is_empty(value, field.annotation):
                given[name] = _without_blanks(value, field.annotation)
        return given


class Span(Options):
    start: float
    """Seconds from the event."""
    stop: float
    """Seconds from the event; this sample is excluded."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.stop <= self.start:
            raise ValueError("stop must be later than start")
        return self


def nested_options(annotation: Any) -> type[Options] | None:
    """The options class inside a field's type, if it has one."""
    if isinstance(annotation, type) and issubclass(annotation, Options):
        return annotation
    for part in get_args(annotation):
        if options := nested_options(part):
            return options
    return None


def _option_path(problem: Mapping[str, Any]) -> list[str]:
    """The keys that lead to a faulty value, without the names of the types that pydantic tried."""
    path = [str(key) for key in problem["loc"] if not str(key).startswith("literal[")]
    return path[:-1] if path[-1:] == ["int"] and problem["type"].startswith("int_") else path


def _complaint(model: type[Options], path: list[str], problem: Mapping[str, Any]) -> str:
    """One of pydantic's errors, in words for someone who is writing a study file."""
    if problem["type"] == "extra_forbidden":
        for key in path[:-1]:
            if key in model.model_fields:
                model = nested_options(model.model_fields[key].annotation) or model
            else:
                model = model.of_other_names or model
        return f"unknown option. {suggestion(path[-1], model.model_fields)}"
    if problem["type"] == "missing":
        return "this is required; add it."
    if problem["type"] == "value_error":
        return f"{problem['ctx']['error']}."
    wanted = problem["msg"].replace("Input should", "should").split(", unable")[0]
    wanted = wanted.split(" or instance of")[0].replace("dictionary", "set of options")
    return f"{wanted}, not {problem['input']!r:.60}."


Model = TypeVar("Model", bound=Options)


def validated(model: type[Model], data: Any, source: object) -> Model:
    """`data` as options, or an InputError with a sentence for each faulty one."""
    complaints = defaultdict(list)  # a value that may take several forms fails once for each
    try:
        return model.model_validate(data)
    except ValidationError as error:
        for problem in error.errors():
            path = _option_path(problem)
            place = f"{source}: {'.'.join(path)}" if path else source
            complaints[place].append(_complaint(model, path, problem))
    raise InputError(*(f"{place}: {' Or it '.join(texts)}" for place, texts in complaints.items()))
