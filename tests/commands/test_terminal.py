import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nsinfer.commands.terminal import Pace, progress_bars


@given(st.integers(0, 10**6), st.floats(0.01, 100))
def test_work_before_a_resume_does_not_count_as_speed(resumed_at, seconds_each):
    pace = Pace()
    assert pace.seconds_left(50.0, resumed_at, resumed_at + 100) is None
    assert pace.seconds_left(50 + 10 * seconds_each, resumed_at + 10, resumed_at + 100) == pytest.approx(
        90 * seconds_each
    )


def test_the_time_left_follows_a_changed_rate_and_total():
    pace = Pace()
    for second in range(1000):
        pace.seconds_left(second, 100 * second, 10**6)
    for second in range(1000):
        left = pace.seconds_left(1000 + second, 100_000 + second, 101_999)
    assert left == pytest.approx(1000)
    assert pace.seconds_left(2001, 101_000, None) is None
    assert pace.seconds_left(2002, 0, 10) is None


def test_a_log_has_the_time_left_now_and_then(monkeypatch, capsys):
    with progress_bars() as bar:
        progress = bar("steps")
        for second in range(41):
            monkeypatch.setattr(time, "monotonic", lambda now=second: now)
            progress(500 + 2 * second, 2000, "ESS 7")
    assert capsys.readouterr().err.splitlines() == [
        "steps: 500 of 2000; ESS 7",
        "steps: 512 of 2000; about 12 min left; ESS 7",
        "steps: 574 of 2000; about 12 min left; ESS 7",
    ]


def test_work_without_a_total_does_not_count_as_speed():
    pace = Pace()
    assert pace.seconds_left(0, 0, None) is None and pace.seconds_left(60, 1, 100) is None
    assert pace.seconds_left(61, 2, 100) == pytest.approx(98)
