"""What a result file holds. A job that gathers results is told this in its settings, and parses no path."""

from collections.abc import Iterable
from typing import Any, NamedTuple


class Place(NamedTuple):
    """A table of a network, of one of its schedules, or of that with one queue size."""

    table: str
    network: str
    schedule: str | None = None
    queue_size: int | None = None

    @property
    def folders(self) -> list[str]:
        queue = self.queue_size and f"K{self.queue_size}"
        return [name for name in (self.network, self.schedule, queue) if name]

    def path(self, study: str) -> str:
        return "/".join(["results", study, *self.folders, f"{self.table}.parquet"])


def placed(places: Iterable[Any], files: Iterable[str]) -> dict[Place, str]:
    """A job's input files by their places, which its settings list in the same order."""
    return dict(zip(map(Place._make, places), files, strict=True))
