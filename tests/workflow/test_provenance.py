"""A digest follows the imports that Python would."""

import ast

from support import ROOT

from photic.provenance import _imported, module_file


def parsed_imports(node):
    if isinstance(node, ast.ImportFrom) and node.module.startswith("photic"):
        yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
    elif not (isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from parsed_imports(child)


def test_the_search_for_imports_finds_what_the_parser_does():
    for path in [*ROOT.glob("src/photic/**/*.py"), *ROOT.glob("scripts/*.py")]:
        expected = set(map(module_file, parsed_imports(ast.parse(path.read_bytes())))) - {None}
        assert _imported(path) == expected, path
