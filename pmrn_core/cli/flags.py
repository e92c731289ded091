"""Flags made from the descriptions in settings classes."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import click

from pmrn_core.data import SettingsError
from pmrn_core.data.options import Option, Range, options_of
from pmrn_core.methods import METHODS, Method

Command = TypeVar("Command", bound=Callable[..., Any])


class RangeType(click.ParamType):
    name = "LOW..HIGH"

    def convert(self, value: Any, param: click.Parameter | None, ctx: Any) -> Range:
        try:
            low, high = (float(end) for end in str(value).split(".."))
        except ValueError:
            self.fail(f"`{value}` is not a range. Write it as LOW..HIGH, such as 2..6.", param, ctx)
        return low, high


def option_flags(options: Iterable[Option]) -> Callable[[Command], Command]:
    """One flag for each option. A flag that is not given arrives as None."""
    listed = list(options)

    def decorate(command: Command) -> Command:
        for item in reversed(listed):
            text = item.help if item.default is None else f"{item.help} [default: {item.default}]"
            if item.kind is bool:
                flag, details = f"{item.flag}/--no-{item.flag[2:]}", dict[str, Any]()
            else:
                flag, details = (
                    item.flag,
                    {"type": RangeType() if item.kind is tuple else item.kind},
                )
            if item.choices:
                details["metavar"] = "|".join(item.choices)
            command = click.option(flag, item.name, default=None, help=text, **details)(command)
        return command

    return decorate


def take_given(flags: dict[str, Any], options: Iterable[Option]) -> dict[str, Any]:
    """Remove these options from `flags`, and return those that the user gave."""
    taken = {item.name: flags.pop(item.name) for item in options}
    return {name: value for name, value in taken.items() if value is not None}


def _method_options() -> Mapping[str, Option]:
    """Each setting of any method once, with help that says which methods take it."""
    owners: dict[str, dict[str, Option]] = {}
    for method in METHODS.values():
        for item in options_of(method):
            owners.setdefault(item.name, {})[method.name] = item
    merged = {}
    for name, by_method in owners.items():
        first, *others = by_method.values()
        used_by = "" if len(by_method) == len(METHODS) else f" ({', '.join(by_method)})"
        shared = all(item.default == first.default for item in others)
        choices = (choice for item in by_method.values() for choice in item.choices)
        merged[name] = Option(
            **vars(first)
            | {
                "help": first.help + used_by,
                "default": first.default if shared else None,
                "choices": tuple(dict.fromkeys(choices)),
            }
        )
    return merged


def method_flags(command: Command) -> Command:
    """`--method`, and every method's settings."""
    command = option_flags(_method_options().values())(command)
    return click.option(
        "--method",
        type=click.Choice(list(METHODS)),
        help="How to estimate the norm. [default: the one recommended for the data]",
    )(command)


def take_method(flags: dict[str, Any], name: str) -> Method:
    """Remove the methods' settings from `flags`, and build those of the named method."""
    options = _method_options()
    given = take_given(flags, options.values())
    own = {item.name for item in options_of(METHODS[name])}
    for setting in given.keys() - own:
        raise SettingsError(
            f"`{options[setting].flag}` is not a setting of the `{name}` method. Leave it out, or "
            "see `pmrn fit --help` for the methods that take it."
        )
    return METHODS[name](**given)
