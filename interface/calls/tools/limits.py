"""Limits."""

from contextlib import AbstractContextManager

from zderive.running import deadlines

__all__ = ["time_limit"]


def time_limit(seconds: float | None) -> AbstractContextManager[None]:
    """Set the CPU time that each call inside a `with` block may take.

    A call that needs longer raises `LimitError`. Outside any block the limit is 10 seconds. The
    setting belongs to the thread or task that enters the block.

    Args:
        seconds: The time for each call, or None for no limit.

    Example:
        >>> with time_limit(60):
        ...     print(zderive.c2d("1/s").answer())
        G(z) = T/(z - 1)
    """
    return deadlines.allowing(seconds)
