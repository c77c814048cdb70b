"""What surrounds every job: its settings, its log and its receipt."""

import gc
import json
import signal
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from slotmesh.errors import InputError, collecting_warnings
from slotmesh.study.receipts import Receipt, discard_outdated, receipt_path

JobSettings = dict[str, Any]

ERROR, WARNING = "error: ", "warning: "
INDENT = "\n    "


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
    """Run a script's body. Bad input ends it with one message in its log, and no traceback.

    A script imports the rest of slotmesh inside this block, where that is quicker.
    """
    settings, outputs = snakemake.params.settings, snakemake.output
    job = Job(json.loads(settings), snakemake.input, outputs, snakemake.threads)
    with _as_short_process(), Path(snakemake.log[0]).open("w", encoding="utf-8") as log:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda *what: print(warnings.formatwarning(*what[:4]), file=log)
                with collecting_warnings(job.warnings):
                    yield job
            Receipt.of(settings, job.input, outputs).write(receipt_path(outputs))
            for output in outputs:
                discard_outdated(output)
        except InputError as error:
            print(ERROR + str(error).replace("\n", INDENT), file=log)
            sys.exit(1)
        except Exception:
            traceback.print_exc(file=log)
            raise
        finally:
            log.writelines(WARNING + message.replace("\n", INDENT) + "\n" for message in job.warnings)


@contextmanager
def _as_short_process() -> Iterator[None]:
    """Let Ctrl-C end the job at once, even in compiled code, and collect garbage seldom.

    Python's collector walks all that pandas, Numba and matplotlib define, many times while they are imported
    and again at exit. That is a third of a small job's time.
    """
    interrupt, thresholds = signal.signal(signal.SIGINT, signal.SIG_DFL), gc.get_threshold()
    gc.set_threshold(300_000)
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(*thresholds)
        signal.signal(signal.SIGINT, interrupt)


def logged(logs: Iterable[str], kind: str) -> dict[str, list[str]]:
    """The errors or the warnings in these logs, each with the logs that hold it."""
    found: dict[str, list[str]] = {}
    for log in sorted(logs):
        with suppress(OSError):
            text = Path(log).read_text(encoding="utf-8", errors="replace")
            for message in text.replace(INDENT, "\0").split("\n"):
                if message.startswith(kind):
                    found.setdefault(message.replace("\0", INDENT), []).append(log)
    return found
