"""Shows what is under way: on a terminal in a line that redraws itself, and elsewhere in a line now and then."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import TYPE_CHECKING

import click

from rulepack.activity import WATCH, Activity, Watch
from rulepack.output.spans import printable

if TYPE_CHECKING:
    from rich.console import Console

TICK = 0.1
PATIENCE = 0.4
"""The seconds before a terminal shows an activity. A short command therefore never loads rich."""
FIRST_LINE, LONGEST_SILENCE = 5.0, 60.0
"""With no terminal, the pause between two lines doubles from the one to the other."""


class Monitor:
    def __init__(self, is_terminal: bool) -> None:
        self.lock = threading.RLock()
        self._is_terminal, self._is_drawn = is_terminal, False
        self._watch, self._done = Watch(self.clear), threading.Event()
        self._began = time.monotonic()
        self._told: tuple[Activity | None, float] = (None, 0)

    @contextmanager
    def watching(self) -> Iterator[None]:
        token, thread = WATCH.set(self._watch), threading.Thread(target=self._run, daemon=True)
        thread.start()
        try:
            yield
        finally:
            WATCH.reset(token)
            self._done.set()
            thread.join()
            self.clear()

    def clear(self) -> None:
        with self.lock:
            if self._is_drawn:
                self._is_drawn = False
                self._erase()

    def _run(self) -> None:
        with suppress(OSError):  # Whoever read standard error may be gone.
            while not self._done.wait(TICK):
                with self.lock:
                    if not (under_way := list(self._watch.under_way)):
                        continue
                    if not self._is_terminal:
                        self._tell(under_way)
                    elif time.monotonic() - self._began >= PATIENCE:
                        self._draw(under_way)

    def _tell(self, under_way: Sequence[Activity]) -> None:
        seconds = time.monotonic() - under_way[0].start
        last = self._told[1] if self._told[0] is under_way[0] else 0
        if seconds >= last + min(LONGEST_SILENCE, max(FIRST_LINE, last)):
            self._told = under_way[0], seconds
            parts = filter(None, [_round(under_way), _amount(under_way[-1]), f"{seconds:.0f} s"])
            click.echo(f"      still at {printable(under_way[0].name)}: {', '.join(parts)}", err=True)

    @cached_property
    def _console(self) -> "Console":
        from rich.console import Console

        return Console(stderr=True, highlight=False)

    def _erase(self) -> None:
        from rich.control import Control
        from rich.segment import ControlType

        self._console.control(Control(ControlType.CARRIAGE_RETURN, (ControlType.ERASE_IN_LINE, 2)))

    def _draw(self, under_way: Sequence[Activity]) -> None:
        """Not with rich's Live, which hides the cursor: a killed command could not bring it back."""
        from rich.progress_bar import ProgressBar
        from rich.segment import Segments
        from rich.table import Table
        from rich.text import Text

        console, last, seconds = self._console, under_way[-1], time.monotonic() - under_way[0].start
        frames = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏" if console.encoding.startswith("utf") else "-\\|/"
        has_bar = last.is_transfer and time.monotonic() - last.start >= PATIENCE / 2
        state = "  ".join(filter(None, [_round(under_way), _amount(last) * has_bar, f"{seconds:.1f} s"]))
        name = Text(printable(under_way[0].name))
        name.truncate(max(8, console.width - len(state) - 10 - 21 * has_bar), overflow="ellipsis")
        bar = [ProgressBar(last.total or None, last.done, width=20)] * has_bar
        line = Table.grid(padding=(0, 1))
        line.add_row(Text(f"    {frames[int(seconds / TICK) % len(frames)]}", "cyan"), name, *bar, Text(state, "dim"))
        with console:
            self._erase()
            console.print(Segments(console.render_lines(line, pad=False)[0]), end="")
        self._is_drawn = True


def _round(under_way: Sequence[Activity]) -> str:
    return next((f"round {own.round:,}" for own in under_way if own.round), "")


def _amount(activity: Activity) -> str:
    if not activity.is_transfer:
        return ""
    return f"{activity.name} {activity.done / 1e6:,.1f}{f' of {activity.total / 1e6:,.1f}' * bool(activity.total)} MB"
