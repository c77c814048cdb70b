"""Attach slotmesh to a running Snakemake. All that relies on Snakemake's inner names is in this file.

Snakemake's own means fall short in three ways. It compares params only if `.snakemake/` has a record of them.
It ignores `onstart` and `onerror` in a module, and a user's own replace ours. And it retries a job whatever
the cause of the failure.
"""

import inspect
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from slotmesh.study.job import ERROR, WARNING, logged
from slotmesh.study.receipts import Receipt, checksum, receipt_path, set_aside, set_aside_what_follows
from slotmesh.study.supervision import closing
from slotmesh.study.supervision.forking import ForkServer
from slotmesh.study.supervision.terminal import Terminal, say

_INTERRUPTED = 130  # as a shell reports death by Ctrl-C
_FEWEST_FORKED = 3  # fewer jobs do not repay the server's start
# A job with any of these needs the process that Snakemake would start for it.
_OWN_PROCESS = ("conda_env", "container_img", "env_modules", "bench_record", "shadow_dir")


def supervise(workflow: Any, scripts: Path, unlisted: Iterable[str]) -> None:
    """Watch over the rules that run `scripts`. The closing lines leave out the studies in `unlisted`."""
    if not workflow.is_main_process:
        return
    if "slotmesh" not in vars(workflow):  # a workflow may use the module several times
        run = workflow.slotmesh = _Run(workflow, scripts, workflow.modifier.is_main_snakefile())
        _wrap(workflow, "_build_dag", run.build_dag)
        _wrap(workflow, "execute", run.execute)
    workflow.slotmesh.folders.add(results_folder(workflow))
    workflow.slotmesh.unlisted.update(unlisted)


def results_folder(workflow: Any) -> Path:
    """Where `results/` is, under a module's prefix."""
    return Path(workflow.modifier.modify_path("results/"))


def is_given_config(workflow: Any) -> bool:
    """Whether the rules are read for a `module` statement that has a `config:`."""
    return bool(workflow.modifier.skip_configfile)


def _wrap(owner: Any, name: str, wrapper: Callable[..., Any]) -> None:
    """Have a method call `wrapper`, with the original method as the first argument."""
    setattr(owner, name, partial(wrapper, getattr(owner, name)))


def _script_of(rule: Any) -> Path:
    return Path(str(rule.basedir), rule.script).resolve()


class _Change(list[str]):
    """The outputs that are out of date. A dry run prints it as the job's reason."""

    reason = ""

    def __str__(self) -> str:
        return self.reason


@dataclass
class _Run:
    workflow: Any
    scripts: Path
    owns_terminal: bool
    folders: set[Path] = field(default_factory=set)
    unlisted: set[str] = field(default_factory=set)
    terminal: Terminal = field(default_factory=Terminal)
    logs: list[str] = field(default_factory=list)
    outdated: set[Path] = field(default_factory=set)
    interrupted: bool = False
    cleanup: ExitStack = field(default_factory=ExitStack)

    def is_ours(self, job: Any) -> bool:
        """Results in remote storage are left to Snakemake, as their receipts do not follow them there."""
        script = job.rule.script and _script_of(job.rule)
        return bool(script and script.is_relative_to(self.scripts) and not job.output[0].is_storage)

    def build_dag(self, original: Callable[[], None]) -> None:
        """Let the receipts answer what Snakemake would look up in `.snakemake/`."""
        records = self.workflow.persistence
        _wrap(records, "has_metadata", lambda ask, job: self.is_ours(job) or ask(job))
        _wrap(records, "params_changed", self.changes)
        _wrap(records, "input_checksums", self.input_checksums)
        original()

    def changes(self, ask: Callable[..., Any], job: Any, file: Any = None) -> Any:
        if not self.is_ours(job):
            return ask(job, file)
        change = _Change()
        if missing := [output for output in job.output if not Path(output).exists()]:
            self.workflow.dag.reason(job).missing_output.update(missing)
        else:
            now = Receipt.of(job.params.settings, job.input, job.output)
            change.reason = now.differences(Receipt.read(receipt_path(job.output)))
            change += job.output if change.reason else []
        return change

    def input_checksums(self, ask: Callable[..., Any], job: Any, file: Any) -> Any:
        """An input that is only newer, as after a copy, starts nothing."""
        if not self.is_ours(job):
            return ask(job, file)
        receipt = Receipt.read(receipt_path(job.output))
        return {checksum(file)} & set(receipt.inputs.values() if receipt else ())

    def execute(self, original: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        plugin, output = keywords["executor_plugin"].common_settings, self.workflow.output_settings
        if plugin.dryrun_exec or plugin.touch_exec:
            return original(*arguments, **keywords)
        _wrap(self.workflow, "_onstart", self.start)
        brief = self.owns_terminal and not (output.verbose or output.debug_dag)
        try:
            with self.cleanup, self.noting_ctrl_c(), self.terminal.brief() if brief else nullcontext():
                outcome = original(*arguments, **keywords)
        except (Exception, KeyboardInterrupt):
            if self.interrupted:
                say("Interrupted. The same command goes on from the jobs that have finished.")
                say(*closing.set_aside_note(self.outdated))
                sys.exit(_INTERRUPTED)
            self.terminal.release_errors()
            say(*self.messages(WARNING), *closing.set_aside_note(self.outdated), *self.messages(ERROR))
            raise
        if "all" not in map(str, output.quiet or ()):
            submitted = self.workflow.remote_execution_settings.immediate_submit
            say(*self.messages(WARNING), *([] if submitted else self.answers()))
        return outcome

    @contextmanager
    def noting_ctrl_c(self) -> Iterator[None]:
        """Snakemake catches the KeyboardInterrupt itself, and then fails as it does for any other cause."""

        def interrupt(*_: Any) -> None:
            self.interrupted = True
            raise KeyboardInterrupt

        if threading.current_thread() is not threading.main_thread():
            yield
            return
        previous = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)

    def start(self, onstart: Callable[..., None], *arguments: Any) -> None:
        """Set aside all that this run will replace, so that it cannot pass for current if the run stops."""
        jobs = [job for job in self.workflow.dag.needrun_jobs() if not job.rule.norun]
        self.terminal.waiting = {job.jobid for job in jobs}
        ours = list(filter(self.is_ours, jobs))
        self.logs = [str(log) for job in ours for log in job.log]
        for log in self.logs:
            Path(log).unlink(missing_ok=True)
        self.outdated = {Path(file) for job in ours for file in job.output if set_aside(file)}
        for folder in self.folders if self.outdated else ():
            set_aside_what_follows(self.outdated, folder)
        _wrap(self.workflow.scheduler, "error_callback", self.failed)
        local = [job for job in ours if job.is_local]
        if sys.platform == "linux" and len(local) >= _FEWEST_FORKED:
            server = ForkServer()
            self.cleanup.callback(server.close)
            for rule in {job.rule for job in local}:
                _wrap(rule, "run_func", partial(self.run_script, server, _script_of(rule)))
        onstart(*arguments)

    def run_script(
        self, server: ForkServer, script: Path, original: Callable[..., None], *arguments: Any
    ) -> None:
        given = dict(zip(inspect.signature(original).parameters, arguments, strict=False))
        succeeded = None
        if not any(given[name] for name in _OWN_PROCESS):
            names = ("input", "output", "params", "threads", "log")
            succeeded = server.run(script, SimpleNamespace(**{name: given[name] for name in names}))
        if succeeded is None and not self.interrupted:
            original(*arguments)
        elif not succeeded:
            raise ChildProcessError(f"{script.name} failed or was killed; see {given['log'][0]}")

    def failed(self, handle: Callable[[Any], None], job: Any) -> None:
        """More memory or time does not cure bad input, so such a job gets no further attempt."""
        bad_input = bool(logged(set(job.log) & set(self.logs), ERROR))
        if bad_input:
            job.attempt = job.restart_times + 1
        if not self.interrupted:
            self.terminal.failed(job.name, bad_input, job.attempt <= job.restart_times)
        handle(job)

    def messages(self, kind: str) -> list[str]:
        return closing.messages(logged(self.logs, kind), kind)

    def answers(self) -> list[str]:
        outputs: dict[str | None, list[Path]] = {}
        for job in filter(self.is_ours, self.workflow.dag.jobs):
            if job.wildcards.get("study") not in self.unlisted and not job.wildcards.get("network"):
                outputs.setdefault(job.wildcards.get("study"), []).extend(map(Path, job.output))
        return closing.answers(outputs)
