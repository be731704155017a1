"""How long to wait before trying again."""


class Backoff:
    """Waits in seconds, which grow by a factor with each failure in a row, up to the longest."""

    def __init__(self, first: float, longest: float, factor: float = 2.0) -> None:
        self._first, self._longest, self._factor = first, longest, factor
        self._next = first

    def after_failure(self) -> float:
        """Returns the wait that is due now."""
        wait, self._next = self._next, min(self._factor * self._next, self._longest)
        return wait

    def reset(self) -> None:
        self._next = self._first
