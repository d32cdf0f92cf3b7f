"""YAML in which every value stays the text that was typed, for the model to interpret.

Ordinary YAML reads `010` as 8 and `off` as false, and keeps the last of two equal keys.
"""

import itertools
from pathlib import Path
from typing import Any

import yaml

from photic.errors import InputError
from photic.study.text import read_text, tidy

MOST_MEGABYTES = 1
MOST_DEPTH = 20
MOST_VALUES = 100_000


def read_yaml(path: Path) -> Any:
    values_read = itertools.count(1)

    def fault(mark: Any, text: str) -> InputError:
        return InputError(f"{path}, line {mark.line + 1}: {text}")

    def require_shallow(mark: Any, depth: int) -> None:
        if depth > MOST_DEPTH:
            raise fault(mark, f"nested deeper than the limit of {MOST_DEPTH} levels.")

    def value(node: yaml.Node, depth: int) -> Any:
        require_shallow(node.start_mark, depth)
        if next(values_read) > MOST_VALUES:
            raise fault(node.start_mark, f"more than the limit of {MOST_VALUES} values.")
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else tidy(node.value)
        if isinstance(node, yaml.SequenceNode):
            return [value(item, depth + 1) for item in node.value]
        written, merged = dict[str, Any](), dict[str, Any]()
        for key, item in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise fault(key.start_mark, "a name is expected here.")
            if tidy(key.value) in written:
                raise fault(key.start_mark, f"'{key.value}' is given twice. Keep one.")
            content = value(item, depth + 1)
            if key.tag.endswith(":merge") and isinstance(content, dict):
                merged |= content
            else:
                written[tidy(key.value)] = content
        return merged | written

    # Text pasted from a web page has no-break spaces, which YAML does not take for spaces.
    text, depth = read_text(path, MOST_MEGABYTES).replace("\xa0", " "), 0
    try:
        for event in yaml.parse(text, yaml.SafeLoader):  # composing would recurse without end
            if isinstance(event, yaml.CollectionStartEvent):
                depth += 1
                require_shallow(event.start_mark, depth)
            elif isinstance(event, yaml.CollectionEndEvent):
                depth -= 1
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        cure = "Indent with spaces, and put text with : { [ # or \\ in single quotes."
        raise fault(error.problem_mark, f"{error.problem}. {cure}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: not a YAML text file.") from None
    if root is None:
        raise InputError(f"{path}: the file is empty.")
    return value(root, 0)
