"""How samplers report their progress."""

from nsinfer.results.mapping import Progress, quietly

__all__ = ["Progress", "quietly"]
