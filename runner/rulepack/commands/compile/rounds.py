"""Decides whether a loop of a manifest can stay a loop in compiled files, where every round has the same text."""

from dataclasses import replace
from typing import NoReturn

from rulepack.errors import RulepackError
from rulepack.packs.model import File, Loop, Rules, Stage, Steps, Use
from rulepack.runtime.scope import Scope


class _AnyRound:
    """Stands for the number of a round. A template that makes any use of it fails."""

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError("the text depends on the round")

    __eq__ = __ne__ = __bool__ = __str__ = __repr__ = __format__ = __hash__ = _refuse


def are_alike(stage: Stage, loop: Loop, scope: Scope) -> bool:
    """True if each round of the loop sends the same text."""
    if stage.for_each or any(inner.let or inner.for_each for inner in list(stage.walk())[1:]):
        return False
    files, todo = [loop.until] if loop.until else [], [replace(stage, loop=None, when="")]
    while todo:
        inner = todo.pop()
        if "round" in inner.when or isinstance(inner.action, Rules | Use):
            return False
        if inner.loop:
            if not are_alike(inner, inner.loop, scope):
                return False
        elif isinstance(inner.action, tuple):
            todo += inner.action
        else:
            files += inner.action.files if isinstance(inner.action, Steps) else [inner.action.query]
    return all(_ignores_round(file, scope) for file in files)


def _ignores_round(file: File, scope: Scope) -> bool:
    first = scope.seeing({"round": 1}).text_of(file, scope.pack)
    try:
        return scope.seeing({"round": _AnyRound()}).text_of(file, scope.pack) == first
    except RulepackError:
        return False
