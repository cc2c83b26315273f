"""Python source as text for a hash, without its comments and its layout."""

import ast

_QUOTES = ("'", '"', '"""', "'''")


def spellings(source: bytes) -> list[str]:
    """The first is the same in every Python. The others are what versions up to 1.0.0 hashed.

    They used `ast.unparse`, whose quotes around an f-string depend on the version of Python.
    """
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # a file that has not been run
        return [""] * 4
    requoted = [_Requoting(may_nest).visit(ast.parse(source)) for may_nest in (False, True)]
    return [_outline(tree), *map(ast.unparse, [tree, *requoted])]


def _outline(node: object) -> str:
    """Empty fields and empty texts are left out, because new versions of Python add some."""
    if isinstance(node, ast.JoinedStr):
        return "f" + _outline([part for part in node.values if getattr(part, "value", 0) != ""])
    if isinstance(node, ast.AST):
        fields = sorted(ast.iter_fields(node))
        parts = (f"{name}={_outline(value)}" for name, value in fields if value not in (None, []))
        return f"{type(node).__name__}({','.join(parts)})"
    if isinstance(node, list):
        return f"[{','.join(map(_outline, node))}]"
    return ascii(node)


class _Requoting(ast.NodeTransformer):
    """It writes f-strings as Python 3.11 does, or as 3.12 does, where equal quotes may nest."""

    def __init__(self, may_nest: bool) -> None:
        self._may_nest = may_nest

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.Name:
        text = ast.unparse(node)
        length = 3 if text[1:4] in _QUOTES else 1
        body = text[1 + length : -length]
        fixed = "".join(str(part.value) for part in node.values if isinstance(part, ast.Constant))
        quote = next((q for q in _QUOTES if q not in (fixed if self._may_nest else body)), "'")
        return ast.Name(f"f{quote}{body}{quote}")
