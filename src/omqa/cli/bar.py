"""A progress bar on standard error, for work that takes more than a moment."""

import threading
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_PATIENCE = 0.7  # seconds


class Bar:
    """Appears once work has gone on for a moment, so a quick command neither shows it nor imports Rich."""

    def __init__(self) -> None:
        self._state: tuple[str, float, float | None] = "", 0, None
        self._shown: Progress | None = None
        self._timer: threading.Timer | None = None
        self._lock = threading.Lock()

    def advance(self, task: str, done: float, total: float | None) -> None:
        with self._lock:
            before, self._state = self._state, (task, done, total)
            if self._shown is not None:
                self._draw(self._shown, anew=before[0] != task or before[2] != total)
            elif self._timer is None:
                self._timer = threading.Timer(_PATIENCE, self._show)
                self._timer.daemon = True
                self._timer.start()

    def hide(self) -> None:
        """Take the bar off the screen until the next call of `advance`."""
        with self._lock:
            if self._timer is not None:
                self._timer.cancel()
            if self._shown is not None:
                self._shown.stop()
            self._shown = self._timer = None

    def _show(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        with self._lock:
            if self._timer is threading.current_thread():
                columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
                self._shown = Progress(
                    *columns,
                    TimeElapsedColumn(),
                    console=Console(stderr=True),
                    transient=True,
                    redirect_stdout=False,
                    redirect_stderr=False,
                )
                self._draw(self._shown, anew=True)
                self._shown.start()

    def _draw(self, shown: "Progress", anew: bool) -> None:
        task, done, total = self._state
        if anew:
            for old in shown.task_ids:
                shown.remove_task(old)
            shown.add_task("".join(sign for sign in task if sign.isprintable()), total=total)
        shown.update(shown.task_ids[0], completed=done)
