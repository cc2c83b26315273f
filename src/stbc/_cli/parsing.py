"""Our commands: their help, and slips that the parser would pass over or report misleadingly."""

import collections
import itertools
import re
from typing import Any

from typer.core import TyperCommand, TyperGroup

from stbc._cli.help import help_text
from stbc._cli.pipes import outliving_pipes
from stbc._common.errors import InputError
from stbc._display.console import say

_RANGES = ("--snr", "--ebn0")
_OUTPUTS = ("out", "plot", "channels", "llr")
_NUMBER = re.compile(r"[-+−]?[0-9]*\.?[0-9]+,?")


class _OwnHelp:
    """Typer's help would show Python's types, such as <bool>."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        print(help_text(self, ctx.command_path))


class Group(_OwnHelp, TyperGroup):
    """The command `stbc` itself."""


class Command(_OwnHelp, TyperCommand):
    """A subcommand."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _check_ranges(args)
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for parameter, count in collections.Counter(given).items():
            if count > 1 and not (parameter.multiple or getattr(parameter, "is_flag", True)):
                times = "twice" if count == 2 else f"{count} times"
                say(f"{parameter.opts[0]} was given {times}, and only the last value is used.")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        if not any(ctx.params.get(name) for name in _OUTPUTS):
            return super().invoke(ctx)
        with outliving_pipes():
            return super().invoke(ctx)


def _check_ranges(args: list[str]) -> None:
    for place, argument in enumerate(args):
        flag, joined, value = argument.partition("=")
        rest = [value, *args[place + 1 :]] if joined else args[place + 1 :]
        if flag in _RANGES and (more := list(itertools.takewhile(_NUMBER.fullmatch, rest[1:]))):
            listed = ",".join(text.rstrip(",") for text in [rest[0], *more])
            raise InputError(
                f"{flag} takes one list, with commas and no spaces: write {flag} {listed}"
            )
