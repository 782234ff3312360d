"""Two rules that the import contracts cannot state. It prints each breach, and then fails.

1. No name with a leading underscore is used outside the top-level folder that defines it.
2. No files in `node/` import each other in a circle.
"""

import ast
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

# Python and IPython have given these names their underscores.
NOT_OURS = {"_asdict", "_exit", "_fields", "_make", "_replace", "_repr_html_"}


def folder_of(file: Path) -> str:
    return file.parts[1] if file.parts[0] == "ncube_sim" else file.parts[0]


def defined_names(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield from [node.attr] if ast.unparse(node.value) in ("self", "cls") else []


def used_names(tree: ast.AST) -> Iterator[tuple[str, int]]:
    """Attributes, imported names and named arguments, each with its line."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            yield node.attr, node.lineno
        elif isinstance(node, ast.alias):
            yield node.name, node.lineno
        elif isinstance(node, ast.keyword) and node.arg:
            yield node.arg, node.lineno


def private_uses(trees: dict[Path, ast.Module]) -> Iterator[str]:
    owners = defaultdict(set)
    for file, tree in trees.items():
        for name in defined_names(tree):
            owners[name].add(folder_of(file))
    for file, tree in trees.items():
        for name, line in used_names(tree):
            is_private = name.startswith("_") and not name.endswith("__") and name not in NOT_OURS
            if is_private and owners[name] and folder_of(file) not in owners[name]:
                yield f"{file}:{line}: {name} is private to {', '.join(sorted(owners[name]))}"


def circles(trees: dict[Path, ast.Module]) -> Iterator[str]:
    imports = defaultdict(set)
    for file, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                modules = [node.module, *(f"{node.module}.{each.name}" for each in node.names)]
                imports[".".join(file.with_suffix("").parts)].update(modules)
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        yield "these files import each other in a circle: " + ", ".join(error.args[1])


if __name__ == "__main__":
    files = [file for top in ("ncube_sim", "programs") for file in sorted(Path(top).rglob("*.py"))]
    parsed = {file: ast.parse(file.read_bytes()) for file in files}
    in_node = {file: tree for file, tree in parsed.items() if folder_of(file) == "node"}
    sys.exit("\n".join([*private_uses(parsed), *circles(in_node)]) or None)
