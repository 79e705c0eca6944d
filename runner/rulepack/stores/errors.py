"""The failures of a server that callers tell apart."""

from rulepack.errors import StoreError


class RefusalError(StoreError):
    """The server answered with a status other than success."""

    def __init__(self, status: int, said: str, cause: str, *, hint: str = "") -> None:
        super().__init__(cause, hint=hint)
        self.status, self.said = status, said


class TransientError(StoreError):
    """A failure that may pass, so that a read is worth repeating."""


class WrongServiceError(StoreError):
    """Something answered with success, but not as a SPARQL service does."""


class BehindError(StoreError):
    """The node that answered has not yet got a write."""
