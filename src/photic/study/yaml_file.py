"""YAML in which every value stays the text that was typed, for the model to interpret.

Ordinary YAML reads `010` as 8 and `off` as false, and keeps the last of two equal keys.
"""

from pathlib import Path
from typing import Any

import yaml

from photic.errors import InputError
from photic.study.text import read_text, tidy

MOST_MEGABYTES = 1
MOST_DEPTH = 20
MOST_VALUES = 100_000


class _Reader:
    def __init__(self, path: Path) -> None:
        self.path, self.values = path, 0

    def fault(self, mark: Any, text: str) -> InputError:
        return InputError(f"{self.path}, line {mark.line + 1}: {text}")

    def require_shallow(self, mark: Any, depth: int) -> None:
        if depth > MOST_DEPTH:
            raise self.fault(mark, f"nested deeper than the limit of {MOST_DEPTH} levels.")

    def value(self, node: yaml.Node, depth: int = 0) -> Any:
        self.require_shallow(node.start_mark, depth)
        self.values += 1
        if self.values > MOST_VALUES:
            raise self.fault(node.start_mark, f"more than the limit of {MOST_VALUES} values.")
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else tidy(node.value)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, depth + 1) for item in node.value]
        written: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key, item in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self.fault(key.start_mark, "a name is expected here.")
            if tidy(key.value) in written:
                raise self.fault(key.start_mark, f"'{key.value}' is given twice. Keep one.")
            content = self.value(item, depth + 1)
            if key.tag.endswith(":merge") and isinstance(content, dict):
                merged |= content
            else:
                written[tidy(key.value)] = content
        return merged | written


def read_yaml(path: Path) -> Any:
    # Text pasted from a web page has no-break spaces, which YAML does not take for spaces.
    text = read_text(path, MOST_MEGABYTES).replace("\xa0", " ")
    reader, depth = _Reader(path), 0
    try:
        for event in yaml.parse(text, yaml.SafeLoader):  # composing would recurse without end
            if isinstance(event, yaml.CollectionStartEvent):
                depth += 1
            elif isinstance(event, yaml.CollectionEndEvent):
                depth -= 1
            reader.require_shallow(event.start_mark, depth)
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        cure = "Indent with spaces, and put text with : { [ # or \\ in single quotes."
        raise reader.fault(error.problem_mark, f"{error.problem}. {cure}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: not a YAML text file.") from None
    if root is None:
        raise InputError(f"{path}: the file is empty.")
    return reader.value(root)
