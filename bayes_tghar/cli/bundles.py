"""Several options that reach a command as one object."""

import functools
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click
from click.core import ParameterSource

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def bundle(name: str, holder: type, *options: Decorator) -> Decorator:
    """A decorator that adds the options, and passes them as the dataclass `holder` in the argument `name`."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def command(**arguments: Any) -> Any:
            values = {field.name: arguments.pop(field.name) for field in fields(holder) if field.name in arguments}
            return function(**arguments, **{name: holder(**values)})

        return functools.reduce(lambda inner, option: option(inner), reversed(options), command)  # type: ignore[arg-type, return-value]

    return decorate


def typed(*holders: Any) -> list[str]:
    """The options of these bundles that the user typed, by their long names."""
    context, names = click.get_current_context(), {field.name for holder in holders for field in fields(holder)}
    return [
        next(spelling for spelling in option.opts if spelling.startswith("--"))
        for option in context.command.params
        if option.name in names and context.get_parameter_source(option.name) is ParameterSource.COMMANDLINE
    ]
