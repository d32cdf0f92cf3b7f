"""The base of all options, and turning their errors into sentences."""

from collections.abc import Iterator
from typing import Annotated, Any, Self, TypeVar, get_args, get_origin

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


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _printable(text: str) -> str:
    if any(character < " " for character in text):
        raise ValueError(f"{text!r} holds a tab, a line break or another control character")
    return text


Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=1000),
    AfterValidator(_printable),
]
Names = Annotated[list[Name], BeforeValidator(_as_list)]
Sensor = Annotated[Name, AfterValidator(standard_name)]
Sensors = Annotated[list[Sensor], BeforeValidator(_as_list)]


def _is_empty(value: Any, annotation: Any) -> bool:
    """An empty list is a choice only where a list belongs."""
    if isinstance(value, list) and not value:
        return get_origin(annotation) is dict or (
            get_origin(annotation) is not list and nested_options(annotation) is not None
        )
    return value is None or (isinstance(value, str) and not value)


def _without_blanks(value: Any, annotation: Any) -> Any:
    """A list or mapping of plain values, less the entries that were begun and left empty."""
    if isinstance(value, list):
        return [item for item in value if item is not None]
    if isinstance(value, dict) and get_origin(annotation) is dict:
        inner = get_args(annotation)[1]
        if inner is not Any and type(None) not in get_args(inner) and not nested_options(inner):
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
    return next(filter(None, map(nested_options, get_args(annotation))), None)


def _sentences(model: type[Options], error: ValidationError) -> Iterator[str]:
    by_place: dict[str, list[str]] = {}
    for problem in error.errors():
        # A value that may take several forms fails once for each; those are not places.
        path = [str(p) for p in problem["loc"] if not str(p).startswith("literal[")]
        if path[-1:] == ["int"] and problem["type"].startswith("int_"):
            path.pop()
        if problem["type"] == "extra_forbidden":
            owner = model
            for step in path[:-1]:
                if step in owner.model_fields:
                    owner = nested_options(owner.model_fields[step].annotation) or owner
            text = f"unknown option. {suggestion(path[-1], owner.model_fields)}"
        elif problem["type"] == "missing":
            text = "this is required; add it."
        elif problem["type"] == "value_error":
            text = f"{problem['ctx']['error']}."
        else:
            wanted = problem["msg"].replace("Input should", "should").split(", unable")[0]
            wanted = wanted.split(" or instance of")[0].replace("dictionary", "set of options")
            text = f"{wanted}, not {problem['input']!r:.60}."
        by_place.setdefault(".".join(path), []).append(text)
    for place, texts in by_place.items():
        yield ": ".join(filter(None, [place, " Or it ".join(texts)]))


Model = TypeVar("Model", bound=Options)


def validated(model: type[Model], data: Any, source: object) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(*(f"{source}: {text}" for text in _sentences(model, error))) from None
