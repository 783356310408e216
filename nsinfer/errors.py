"""The ways a calculation can stop."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A user's mistake. The message names the cause and the remedy."""


class UnphysicalModel(InputError):
    """Parameters that describe no star: an error when asked for, zero likelihood when sampled."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(reason, message)
        self.reason = reason

    def __str__(self) -> str:
        return str(self.args[1])


class SolverFailure(RuntimeError):
    """A numerical method gave up on a valid model. This is a bug."""


class Interrupted(Exception):
    """Ctrl-C or SIGTERM arrived. The argument is the signal's number."""


def closest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that `word` most likely misspells."""
    by_lower = {choice.lower(): choice for choice in choices}
    matches = get_close_matches(word.lower(), by_lower, n=1, cutoff=cutoff)
    return by_lower[matches[0]] if matches else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name."""
    choices = list(choices)
    match = closest(word, choices)
    guess = f"did you mean '{match}'? " if match else ""
    return f"{guess}Choose from: {', '.join(choices)}"


def choose(word: str, choices: Iterable[str], what: str) -> str:
    """The choice that equals `word` in any letter case."""
    choices = list(choices)
    for choice in choices:
        if choice.lower() == word.lower():
            return choice
    raise InputError(f"unknown {what} '{word}'; {suggest(word, choices)}")
