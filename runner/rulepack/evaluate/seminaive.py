"""Semi-naive evaluation: rounds follow each other until one finds nothing new.

A first run, a later pass and both halves of an update all come through here.
"""

from collections.abc import Sequence

from rulepack.evaluate.deltas import Gains
from rulepack.evaluate.loop import Loop, Round
from rulepack.evaluate.optimisations.base import Optimisation


def run(loop: Loop, optimisations: Sequence[Optimisation]) -> int:
    """Run a loop to its fixpoint, and return the number of rounds."""
    shortcuts = (optimisation.first_round(loop) for optimisation in optimisations)
    return go_on(loop, next(filter(None, shortcuts), None) or loop.first_round(), optimisations)


def go_on(loop: Loop, last: Round, optimisations: Sequence[Optimisation]) -> int:
    """Do the same after a round that the caller has queued."""
    queue = loop.evaluation.queue
    while gains := gains_of(loop, last, optimisations):
        finished, last = last, loop.next_round(last, gains)
        queue.discard(finished.delta)
    queue.discard(last.delta)
    return last.number


def gains_of(loop: Loop, last: Round, optimisations: Sequence[Optimisation]) -> Gains:
    """Return what a round has found, or more. A guess that is too large only costs work."""
    if not last.keys:
        return Gains({})
    guesses = (optimisation.guess_gains(loop, last) for optimisation in optimisations)
    guess = next((gains for gains in guesses if gains is not None), None)
    return loop.gains(last) if guess is None else guess
