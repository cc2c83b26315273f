"""What the manual's reference is made from: the public docstrings, and the command's help."""

import ast
import builtins
import doctest
import inspect
import re
import shlex

import pytest
import typer.main

import stbc
from stbc._cli.help import help_text
from stbc._cli.main import app

COMMANDS = typer.main.get_command(app).commands


def public_docstrings():
    """Of each public name, and of each method that has its own."""
    for module in (stbc, stbc.algebra, stbc.radio):
        for name in set(module.__all__) - {"algebra", "radio"}:
            value = getattr(module, name)
            yield name, value.__doc__ or ""
            members = vars(value) if inspect.isclass(value) else {}
            for key, member in members.items():
                if not key.startswith("_") and inspect.isfunction(member) and member.__doc__:
                    yield f"{name}.{key}", member.__doc__


def test_every_public_docstring_has_an_example_that_a_user_can_copy():
    for name, text in public_docstrings():
        source = "".join(line.source for line in doctest.DocTestParser().get_examples(text))
        assert source, name
        used, known = set(), {"np", "stbc", *dir(builtins)}
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
                used.add(node.id)
            elif isinstance(node, ast.Name):
                known.add(node.id)
            known.add(getattr(node, "arg", None) or getattr(node, "name", None))
        assert used <= known, name


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_no_python_types_and_an_example_that_parses(name):
    text = help_text(COMMANDS[name], f"stbc {name}")
    assert not re.search(r"<\w+|\bbool\b|list\[", text)
    assert all(parameter.help for parameter in COMMANDS[name].params)
    (example,) = re.findall(rf"^Example: stbc {name}(.*)", text, re.M)
    COMMANDS[name].make_context(name, shlex.split(example))


@pytest.mark.slow
def test_help_gives_the_default_number_of_trials():
    text = " ".join(help_text(COMMANDS["simulate"], "stbc simulate").split())
    (result,) = stbc.simulate("perfect5", "4qam", 80, detector="zf")
    assert (result.status, result.trials) == ("max-trials", 10**5)
    assert "1e7 for a code of up to 4 symbols, 1e6 for up to 16, and 1e5 for more" in text
