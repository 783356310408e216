"""Tables and progress on the terminal. Users' text is never read as markup."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import box, progress
from rich.console import Console
from rich.table import Table as RichTable

from nsinfer.report.tables import Table
from nsinfer.samplers.progress import Progress

_SECONDS_TO_FIRST_ESTIMATE, _SECONDS_BETWEEN_LOG_LINES = 5, 30
_SECONDS_OF_PACE = 300


def print_table(table: Table) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    shown = RichTable(
        title=table.title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True
    )
    for column in table.columns:
        shown.add_column(column, overflow="fold")
    for row in table.rows:
        shown.add_row(*row)
    console.print(shown)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class Pace:
    """The time left at the rate of the last minutes. Work before the first report with a total is not timed."""

    def __init__(self) -> None:
        self._reports: deque[tuple[float, int]] = deque()

    def seconds_left(self, now_s: float, done: int, total: int | None) -> float | None:
        if total is None:
            return None
        reports = self._reports
        if reports and done < reports[-1][1]:  # another pass
            reports.clear()
        if not reports or done > reports[-1][1]:
            reports.append((now_s, done))
        while len(reports) > 2 and reports[1][0] < now_s - _SECONDS_OF_PACE:
            reports.popleft()
        then_s, done_then = reports[0]
        if done == done_then:
            return None
        return max(total - done, 0) * (now_s - then_s) / (done - done_then)


@contextmanager
def progress_bars() -> Iterator[Callable[[str], Progress]]:
    """Yields a maker of named bars. Without a terminal they write a line now and then, for a job's log."""
    console = Console(stderr=True, markup=False, highlight=False)
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[remark]}", markup=False),
    )
    with progress.Progress(*columns, console=console, refresh_per_second=2, disable=not console.is_terminal) as bars:

        def bar(name: str) -> Progress:
            task, pace, next_line_s = bars.add_task(name, start=False, total=None, remark=""), Pace(), -math.inf

            def update(done: int, total: int | None, remark: str) -> None:
                nonlocal next_line_s
                now_s = time.monotonic()
                left_s = pace.seconds_left(now_s, done, total)
                remarks = [each for each in (left_s and f"about {duration(left_s)} left", remark) if each]
                bars.start_task(task)
                bars.update(task, completed=done, total=total, remark="; ".join(remarks))
                if not console.is_terminal and now_s > next_line_s:
                    is_first = next_line_s == -math.inf
                    next_line_s = now_s + (_SECONDS_TO_FIRST_ESTIMATE if is_first else _SECONDS_BETWEEN_LOG_LINES)
                    count = f"{name}: {done} of {total}" if total else f"{name}: {done}"
                    console.print("; ".join([count, *remarks]), soft_wrap=True)

            return update

        yield bar
