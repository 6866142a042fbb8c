"""How long work tells how far it has come."""

from collections.abc import Callable

# A stage's name, and the share of it that is done.
Progress = Callable[[str, float], None]


def silent(_stage: str, _share: float) -> None:
    """For a caller who need not know."""
