"""The flag that changes limits. It is read before the other flags, because loading a pack is limited too."""

from collections.abc import Sequence
from contextlib import suppress

import click

from rulepack import limits
from rulepack.errors import RulepackError


def _apply(context: click.Context, _: click.Parameter, settings: Sequence[str]) -> None:
    context.with_resource(limits.set_limits(**limits.parse(settings)))


limits_option = click.option(
    limits.FLAG,
    metavar="NAME=N",
    multiple=True,
    expose_value=False,
    callback=_apply,
    help="Change a limit on the size of rules, queries and templates.",
)


def limits_in(arguments: Sequence[str]) -> dict[str, int]:
    """Find the limits that unparsed arguments set.

    A wrong value is passed over here. It belongs to a pack's own flag of that name, or is refused later.
    """
    found: dict[str, int] = {}
    words = iter(arguments)
    for word in words:
        flag, has_value, value = word.partition("=")
        if word == "--":
            break
        if flag == limits.FLAG:
            with suppress(RulepackError):
                found |= limits.parse([value if has_value else next(words, "")])
    return found
