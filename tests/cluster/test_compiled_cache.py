"""The Numba cache under a cluster's conditions, tried on a tiny kernel that calls into a second file."""

import importlib
import os
import subprocess
import sys
from collections import namedtuple

import numba
import pytest

from slotmesh.compiled import fingerprint

KERNEL = """
from slotmesh.compiled import kernel
from tiny_step import step

@kernel
def twice(x):
    return step(step(x))
"""
STEP = """
from slotmesh.compiled import inner

@inner
def step(x):
    return x + {}
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """A folder with the kernel's sources, beside an empty home."""
    folder = tmp_path / "install"
    folder.mkdir()
    (folder / "tiny_kernel.py").write_text(KERNEL)
    (folder / "tiny_step.py").write_text(STEP.format(1))
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.chdir(tmp_path)
    return folder


def run_afresh():
    try:
        return importlib.import_module("tiny_kernel").twice(1)
    finally:
        del sys.modules["tiny_kernel"], sys.modules["tiny_step"]


def start_job(install, **variables):
    command = [sys.executable, "-B", "-c", "import tiny_kernel; print('result', tiny_kernel.twice(1))"]
    environment = os.environ | {"NUMBA_DEBUG_CACHE": "1"} | variables
    return subprocess.Popen(command, cwd=install, env=environment, stdout=subprocess.PIPE, text=True)


def test_of_jobs_that_start_together_one_for_each_cpu_compiles(install, tmp_path):
    jobs = [start_job(install), start_job(install), start_job(install, NUMBA_CPU_NAME="generic")]
    *alike, other = outputs = [job.communicate()[0] for job in jobs]
    assert all("result 3" in output for output in outputs)
    assert sorted(("data saved" in out, "data loaded" in out) for out in alike) == [
        (False, True),
        (True, False),
    ]
    assert "data saved" in other
    assert len({index.parent for index in tmp_path.rglob("*.nbi")}) == 2


def test_nothing_is_written_into_the_install(install, tmp_path):
    assert run_afresh() == 3
    assert sorted(path.name for path in install.iterdir()) == ["tiny_kernel.py", "tiny_step.py"]
    assert list((tmp_path / "home" / ".cache" / "slotmesh").rglob("*.nbc"))


def test_an_edit_to_a_called_function_is_noticed(install):
    assert run_afresh() == 3
    (install / "tiny_step.py").write_text(STEP.format(5))
    assert run_afresh() == 11


@pytest.mark.parametrize("in_workflow", [False, True])
def test_an_unwritable_home_falls_back_on_the_workflows_folder_or_on_no_cache(install, tmp_path, in_workflow):
    (tmp_path / "home").touch()  # unlike a permission, a file in the way stops root too
    if in_workflow:
        (tmp_path / ".snakemake").mkdir()
    assert run_afresh() == 3
    assert [path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("*.nbc")] == [
        ".snakemake"
    ] * in_workflow


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc", "checksum"])
def test_a_file_that_was_cut_short_is_replaced(install, tmp_path, pattern):
    run_afresh()
    [path] = tmp_path.rglob(pattern)
    path.write_bytes(path.read_bytes()[:20])
    assert run_afresh() == 3
    assert path.stat().st_size > 20


def test_zeroed_machine_code_is_compiled_again_and_never_run(install, tmp_path):
    run_afresh()
    [path] = tmp_path.rglob("*.nbc")
    with path.open("r+b") as code:
        code.seek(200)  # in the object file, where the pickle around it stays valid
        code.write(bytes(4096))
    printed = start_job(install).communicate()[0]
    assert ("result 3" in printed, "data saved" in printed, "data loaded" in printed) == (True, True, False)
    assert bytes(4096) not in path.read_bytes()


@pytest.mark.parametrize(
    ("taken", "used", "constant"),
    [
        ("from tiny_constant import STEP", "STEP", "STEP = {}"),
        ("import tiny_constant", "tiny_constant.STEP", "STEP = {}"),
        ("from tiny_constant import STEP", "STEP[0][0]", "import numpy\nSTEP = (numpy.array([{}]),)"),
    ],
)
def test_an_edit_to_a_constant_of_another_module_is_noticed(install, taken, used, constant):
    (install / "tiny_step.py").write_text(taken + STEP.format(used))
    for step, expected in [(1, 3), (50, 101)]:
        (install / "tiny_constant.py").write_text(constant.format(step))
        assert run_afresh() == expected
        del sys.modules["tiny_constant"]


def test_the_order_of_a_named_tuples_fields_counts():
    pairs = [namedtuple("Pair", fields)(1, 2) for fields in ("low high", "high low")]
    one, other = (fingerprint(run_afresh, (numba.typeof(pair),)) for pair in pairs)
    assert one != other
