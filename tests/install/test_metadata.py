"""The files that describe the project and its environment agree with each other."""

import tomllib
from importlib import metadata

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT

import slotmesh

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
DEPENDENCIES = [Requirement(text) for text in PROJECT["dependencies"]]
CONDA_NAMES = {"matplotlib": "matplotlib-base", "snakemake": "snakemake-minimal"}


def applies(requirement, extras=(), **platform):
    marker = requirement.marker
    return marker is None or any(marker.evaluate(platform | {"extra": extra}) for extra in ("", *extras))


def locked(**platform):
    lines = (ROOT / "envs" / "requirements.lock").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    return {pin.name: str(pin.specifier).removeprefix("==") for pin in pins if applies(pin, **platform)}


@pytest.mark.parametrize("python", ["3.11.0", "3.14.0"])
def test_the_lock_pins_every_dependency_within_its_range(python):
    pins = locked(python_full_version=python)
    for wanted in [*DEPENDENCIES, *map(Requirement, PROJECT["optional-dependencies"]["dev"])]:
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier


def test_the_lock_holds_the_dependencies_of_the_dependencies():
    waiting, needed = list(DEPENDENCIES), set()
    while waiting:
        current = waiting.pop()
        if (name := canonicalize_name(current.name)) not in needed:
            needed.add(name)
            further = map(Requirement, metadata.requires(name) or ())
            waiting += [requirement for requirement in further if applies(requirement, current.extras)]
    assert needed <= locked().keys()


def test_the_conda_environment_has_the_same_dependencies():
    listed = yaml.safe_load((ROOT / "envs" / "environment.yaml").read_text())["dependencies"]
    expected = [f"{CONDA_NAMES.get(one.name, one.name)}{one.specifier}" for one in DEPENDENCIES]
    expected += [f"python{PROJECT['requires-python']}", "pip", "pygments"]
    assert set(map(Requirement, listed)) == set(map(Requirement, expected))


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert (citation["version"], citation["license"]) == (slotmesh.__version__, PROJECT["license"])


def test_numba_is_held_to_the_tested_series_whose_private_names_the_cache_uses():
    [numba] = [one for one in DEPENDENCIES if one.name == "numba"]
    major, minor, *_ = map(int, locked()["numba"].split("."))
    assert f"{major}.{minor + 1}.0" not in numba.specifier
