"""Show how far a run is: bars on a terminal, an occasional line anywhere else."""

import time
from datetime import timedelta
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn

_SECONDS_BETWEEN_LINES = 15


def time_left(elapsed: float, fraction: float) -> str:
    if fraction <= 0 or elapsed < 2:
        return "estimating the time left"
    return f"about {timedelta(seconds=round(elapsed * (1 - fraction) / fraction))} left"


class RunProgress:
    """The whole run's steps, and the trials of each running job."""

    def __init__(self) -> None:
        self._console = Console(stderr=True, highlight=False, markup=False)
        self._bars = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TextColumn("{task.fields[left]}"),
            console=self._console,
            transient=True,
            disable=not self._console.is_terminal,
        )
        self._whole = self._bars.add_task("all steps", total=None, left="")
        self._jobs: dict[int, TaskID] = {}
        self._started = self._last_line = time.monotonic()
        self.steps_done, self.steps = 0, 0

    def __enter__(self) -> Self:
        self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._bars.stop()

    def on_message(self, message: dict[str, Any]) -> None:
        job = message["job"]
        if "steps" in message:
            self.steps = message["steps"]
        elif "steps_done" in message:
            self.steps_done = message["steps_done"]
        elif "started" in message:
            self._jobs[job] = self._bars.add_task(f"  {message['started']}", total=None, left="")
        elif "done" in message and job in self._jobs:
            task = next(task for task in self._bars.tasks if task.id == self._jobs[job])
            left = time_left(task.elapsed or 0, message["done"] / message["total"])
            self._bars.update(task.id, completed=message["done"], total=message["total"], left=left)
        elif "finished" in message and job in self._jobs:
            self._bars.remove_task(self._jobs.pop(job))
        self.refresh()

    def refresh(self) -> None:
        if not self.steps:
            return
        running = [task for task in self._bars.tasks if task.id != self._whole]
        fraction = (self.steps_done + sum(task.percentage for task in running) / 100) / self.steps
        now = time.monotonic()
        left = time_left(now - self._started, min(fraction, 1))
        self._bars.update(self._whole, completed=self.steps_done, total=self.steps, left=left)
        if self._bars.disable and now > self._last_line + _SECONDS_BETWEEN_LINES:
            self._last_line = now
            names = ",".join(task.description[1:] for task in running)
            line = f"{self.steps_done} of {self.steps} steps, {left}{':' * bool(names)}{names}"
            self._console.print(line, soft_wrap=True)
