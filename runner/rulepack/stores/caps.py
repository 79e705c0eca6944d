"""Some stores and gateways cut an answer at a fixed size, and say nothing. This finds out before one is trusted."""

from collections.abc import Callable

from rulepack.errors import StoreError

_ALWAYS_PROBED = 20_000
"""A larger answer is suspect only if its size is one that somebody would configure."""


class Cap:
    """`size_of` gives the size of the answer to a pattern that binds ?n."""

    def __init__(self, store: str, unit: str, size_of: Callable[[str], int]) -> None:
        self._store, self._unit, self._size_of = store, unit, size_of
        self._passes = 0
        """The largest answer that is known to arrive whole."""
        self._is_found = False

    def check(self, size: int) -> None:
        """An answer is whole if the store can send a larger one."""
        if size < max(1, self._passes) or (size > _ALWAYS_PROBED and not _is_round(size)):
            return
        if not self._is_found:
            asked = size + 1 if size > _ALWAYS_PROBED else max(100, 2 * size)
            self._passes = self._size_of(_numbers(asked))
            self._is_found = self._passes < asked
        if self._is_found and size >= self._passes:
            raise StoreError(
                f"{self._store} cuts its answers at {self._passes:,} {self._unit}, and one of this size was needed",
                hint="raise the result limit of the store or its gateway",
            )


def _is_round(size: int) -> bool:
    return any(near % 1_000 == 0 or near.bit_count() == 1 for near in (size - 1, size, size + 1))


def _numbers(count: int) -> str:
    digits = [f"?d{place}" for place in range(len(str(count)))]
    tables = " ".join(f"VALUES {digit} {{ 0 1 2 3 4 5 6 7 8 9 }}" for digit in digits)
    text = ", ".join(f"STR({digit})" for digit in digits)
    return f"{{ SELECT ?n {{ {tables} BIND (CONCAT({text}) AS ?n) }} LIMIT {count} }}"
