"""What surrounds every job: its settings, its log, and the messages that the user sees when the run ends."""

import json
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from slotmesh.errors import InputError, InputWarning

JobSettings = dict[str, Any]

ERROR, WARNING = "error: ", "warning: "
_INDENT = "\n    "
_MOST_MESSAGES = 12


@dataclass
class Job:
    """`input` and `output` hold paths by the names that the rule gives them."""

    settings: JobSettings
    input: Any
    output: Any
    threads: int = 1
    warnings: list[str] = field(default_factory=list)

    def warn(self, *messages: str) -> None:
        self.warnings += [message for message in messages if message not in self.warnings]


@contextmanager
def running(snakemake: Any) -> Iterator[Job]:
    """Run a script's body. Bad input ends it with one message in its log, and no traceback."""
    job = Job(json.loads(snakemake.params.settings), snakemake.input, snakemake.output, snakemake.threads)
    with Path(snakemake.log[0]).open("w", encoding="utf-8") as log, warnings.catch_warnings():

        def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
            if issubclass(category, InputWarning):
                job.warn(str(message))
            else:
                print(warnings.formatwarning(message, category, *place[:2]), file=log)

        warnings.showwarning = show  # type: ignore[assignment]
        warnings.simplefilter("always", InputWarning)
        try:
            yield job
        except InputError as error:
            print(ERROR + str(error).replace("\n", _INDENT), file=log)
            sys.exit(1)
        except Exception:
            traceback.print_exc(file=log)
            raise
        finally:
            log.writelines(WARNING + message.replace("\n", _INDENT) + "\n" for message in job.warnings)


def mark_start(logs: Path) -> None:
    """Note the time by the file system's clock, which on a cluster need not be this machine's."""
    logs.mkdir(exist_ok=True)
    (logs / ".started").touch()


def messages_since_start(logs: Path, kind: str) -> list[str]:
    """This run's errors or warnings, each once, with the first job that met it."""
    marker = logs / ".started"
    start = marker.stat().st_mtime_ns if marker.exists() else 0
    jobs: dict[str, list[Path]] = {}
    for log in sorted(log for log in logs.rglob("*.log") if log.stat().st_mtime_ns >= start):
        for message in log.read_text(encoding="utf-8", errors="replace").replace(_INDENT, "\0").split("\n"):
            if message.startswith(kind):
                jobs.setdefault(message.replace("\0", _INDENT), []).append(log)
    found = [
        f"{message}{_INDENT}({first}{f' and {len(others)} more' if others else ''})"
        for message, (first, *others) in jobs.items()
    ]
    if len(found) > _MOST_MESSAGES:
        found[_MOST_MESSAGES:] = [f"{kind}{len(found) - _MOST_MESSAGES} more are in {logs}/"]
    return found
