"""Writes a command's --help in the manual's words, without the parser's names for types and ranges."""

from typing import Any

from typer.core import TyperCommand


def as_typed(parameter: Any) -> str:
    """Returns the parameter as the user types it, such as "CONFIG" or "--out FILE"."""
    if parameter.param_type_name == "argument":
        return str(parameter.metavar)
    if parameter.is_flag:
        return ", ".join([*parameter.opts, *parameter.secondary_opts])
    return f"{parameter.opts[0]} {parameter.metavar}"


def meaning(parameter: Any, quote: str = "") -> str:
    if parameter.default is None or parameter.default is False or parameter.default == "":
        return str(parameter.help)
    return f"{parameter.help} The default is {quote}{parameter.default}{quote}."


def usage(parameters: list[Any]) -> list[str]:
    """Returns what follows the command's name. What may be left out is in brackets."""
    named = [each for each in parameters if each.required or each.param_type_name == "argument"]
    pieces = [as_typed(each) if each.required else f"[{as_typed(each)}]" for each in named]
    return [*pieces, "[OPTIONS]"] if len(named) < len(parameters) else pieces


class PlainCommand(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return usage(self.params)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for title, kind in (("Arguments", "argument"), ("Options", "option")):
            if rows := [(as_typed(each), meaning(each)) for each in self.params if each.param_type_name == kind]:
                with formatter.section(title):
                    formatter.write_dl(rows)
