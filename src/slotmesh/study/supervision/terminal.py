"""A line for each job in place of Snakemake's dozen. Its log in `.snakemake/log/` keeps everything."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from slotmesh.report.text import printable

_MOST_STEPS = 25


def say(*messages: str) -> None:
    for line in "\n".join(messages).split("\n") if messages else ():
        print(printable(line), file=sys.stderr, flush=True)


class Terminal:
    """Filters what Snakemake prints. Its errors wait, since bad input has a better message of its own."""

    def __init__(self) -> None:
        self.waiting: set[int] = set()
        self.started = 0
        self.held: list[logging.LogRecord] = []
        self.causes: set[bool] = set()
        self.handler: logging.Handler | None = None

    @contextmanager
    def brief(self) -> Iterator[None]:
        """After a failure the filter stays, for Snakemake's last words come later."""
        handlers = logging.getLogger("snakemake.logging").handlers
        self.handler = next((one for one in handlers if one.name == "DefaultStreamHandler"), None)
        if self.handler:
            self.handler.addFilter(self)
        yield
        if self.handler:
            self.handler.removeFilter(self)

    def filter(self, record: Any) -> bool:
        if record.levelno >= logging.ERROR:
            self.held.append(record)
        elif str(getattr(record, "event", "")) == "job_info" and record.jobid in self.waiting:
            self.waiting.remove(record.jobid)
            self.progress(record.rule_name, record.wildcards)
        return record.levelno == logging.WARNING or str(record.msg).startswith("Nothing to be done")

    def progress(self, rule: str, wildcards: dict[str, str]) -> None:
        """A long run shows only some of its jobs, evenly spread."""
        self.started += 1
        total = self.started + len(self.waiting)
        if _MOST_STEPS * self.started % total < _MOST_STEPS or self.started == 1:
            parts = (
                f"K{value}" if name == "queue_size" else value
                for name, value in wildcards.items()
                if value != rule
            )
            say(f"[{self.started:{len(str(total))}}/{total}] {rule} {'/'.join(parts)}".rstrip())

    def failed(self, name: str, bad_input: bool, again: bool) -> None:
        if not again:
            self.causes.add(bad_input)
        if self.handler and not bad_input:
            say(f"{name} failed{', and will be tried again' if again else ''}")

    def release_errors(self) -> None:
        """Print what Snakemake had to say, unless bad input explains every failure."""
        if self.handler and self.causes != {True}:
            self.handler.removeFilter(self)
            for record in self.held:
                self.handler.handle(record)
