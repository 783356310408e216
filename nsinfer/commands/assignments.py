"""Options of the form KEY=VALUE."""

import math

from nsinfer.errors import InputError


def parse_assignments(assignments: list[str], option: str) -> dict[str, float]:
    values = {}
    for assignment in assignments:
        key, _, text = assignment.partition("=")
        try:
            value = float({"true": "1", "false": "0"}.get(text.strip().lower(), text))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"{option} {assignment}: write KEY=VALUE, with a number, true or false")
        values[key.strip()] = value
    return values
