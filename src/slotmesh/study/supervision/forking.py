"""Start local jobs as forks of one process that has already imported the libraries.

A new Python takes over a second to import pandas, Numba and matplotlib, which is more than most jobs take for
their work. Each job still has a process of its own.
"""

import gc
import importlib
import os
import pickle
import runpy
import signal
import socket
import subprocess
import sys
import traceback
from pathlib import Path
from typing import Any, NoReturn

_PRELOADED = (
    *(f"slotmesh.study.{job}" for job in ("topology", "schedule", "chains", "auto", "table", "report")),
    *(f"matplotlib.backends.backend_{kind}" for kind in ("agg", "pdf", "svg")),
    *("pyarrow.pandas_compat", "scipy.sparse.csgraph", "scipy.spatial", "snakemake.iocontainers"),
)
# A fork inherits no threads, so the numerical libraries must not start any.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Ctrl-C ends the server and its jobs without a traceback.
_SERVE = f"import signal; signal.signal(signal.SIGINT, signal.SIG_DFL); import {__name__} as m; m.serve()"
_STARTED, _SUCCEEDED = b"s", b"0"


class ForkServer:
    """The process that jobs are forked from. It ends when this one does."""

    def __init__(self) -> None:
        self.requests, theirs = socket.socketpair()
        with theirs:
            command = [sys.executable, "-P", "-c", _SERVE, str(theirs.fileno())]
            self.process = subprocess.Popen(command, pass_fds=[theirs.fileno()], env=os.environ | _ONE_THREAD)

    def run(self, script: Path, snakemake: Any) -> bool | None:
        """Whether the script succeeded, or None if the server is gone and never started it."""
        ours, theirs = socket.socketpair()
        with ours:
            try:
                with theirs:
                    socket.send_fds(self.requests, [b"."], [theirs.fileno()])
                if ours.recv(1) != _STARTED:
                    return None
                ours.sendall(pickle.dumps((script, snakemake)))
                return ours.recv(1) == _SUCCEEDED
            except OSError:
                return None

    def close(self) -> None:
        self.requests.close()
        self.process.kill()  # it may still be importing
        self.process.wait()


def serve() -> None:
    requests = socket.socket(fileno=int(sys.argv[1]))
    gc.disable()
    for name in _PRELOADED:
        importlib.import_module(name)
    importlib.import_module("numba").njit(lambda: 0)()  # Numba sets itself up on its first call
    gc.freeze()
    gc.enable()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # no job is waited for
    while connections := socket.recv_fds(requests, 1, 1)[1]:
        with socket.socket(fileno=connections[0]) as connection:
            if os.fork() == 0:
                requests.close()
                _work(connection)


def _work(connection: socket.socket) -> NoReturn:
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        connection.sendall(_STARTED)
        script, snakemake = pickle.load(connection.makefile("rb"))
        runpy.run_path(str(script), {"snakemake": snakemake}, "__main__")
        connection.sendall(_SUCCEEDED)
    except Exception:
        traceback.print_exc()
    finally:
        sys.stdout.flush()
        os._exit(0)
