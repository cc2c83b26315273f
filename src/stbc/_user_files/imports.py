"""The imports in Python source: finding them, and pointing them into a package."""

import ast
import contextlib
import importlib.util
from collections.abc import Callable, Iterator


def imported_names(source: bytes, package: str) -> Iterator[str]:
    """The modules that the source may import, at any time. `package` is the one that holds it.

    >>> list(imported_names(b"import a.b; from . import c", "p"))
    ['a.b', 'p.c']
    """
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # Python reports the fault if the module is ever run
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with contextlib.suppress(ImportError):
                relative = "." * node.level + (node.module or "")
                module = importlib.util.resolve_name(relative, package)
                yield from (f"{module}.{alias.name}" for alias in node.names)
        elif argument := _module_argument(node):
            yield str(argument.value)


def redirect(tree: ast.Module, package: str, is_inside: Callable[[str], bool]) -> None:
    """Make the code take some modules from a package, under the names that it uses now.

    >>> tree = ast.parse("import a.b, os; from a import c")
    >>> redirect(tree, "p", lambda name: name.startswith("a"))
    >>> print(ast.unparse(tree))
    import p.a.b as a, p.a as a, os
    from p.a import c
    """

    def aliases(alias: ast.alias) -> list[ast.alias]:
        if not is_inside(alias.name):
            return [alias]
        top = alias.name.partition(".")[0]
        whole = ast.alias(f"{package}.{alias.name}", alias.asname or top)
        if alias.asname or top == alias.name:
            return [whole]
        return [whole, ast.alias(f"{package}.{top}", top)]  # `import a.b` runs a.b, and binds a

    for node in list(ast.walk(tree)):
        if isinstance(node, ast.Import):
            node.names = [new for alias in node.names for new in aliases(alias)]
        elif isinstance(node, ast.ImportFrom):
            if not node.level and node.module and is_inside(node.module):
                node.module = f"{package}.{node.module}"
        elif (argument := _module_argument(node)) and is_inside(str(argument.value)):
            argument.value = f"{package}.{argument.value!s}"
    ast.fix_missing_locations(tree)


def _module_argument(node: ast.AST) -> ast.Constant | None:
    """The name in a call such as `importlib.import_module("helper")`."""
    match node:
        case ast.Call(
            func=ast.Attribute(attr="import_module") | ast.Name(id="import_module"),
            args=[ast.Constant(value=str()) as argument, *_],
        ):
            return argument
    return None
