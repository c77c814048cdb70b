"""Read schedules, traffic and results, and check schedules."""

import os
from collections.abc import Mapping

import pandas as pd

from slotmesh import limits
from slotmesh.errors import InputError, real_number
from slotmesh.files.formats.analytical_multihop.folder import is_experiment, open_folder
from slotmesh.files.formats.analytical_multihop.outcome import read_outcome
from slotmesh.files.formats.analytical_multihop.slots import read_slots
from slotmesh.files.formats.own.results import read_result_table
from slotmesh.files.formats.own.schedules import read_cells
from slotmesh.files.formats.own.traffic import read_rates
from slotmesh.files.parsing.decoding import Source, open_document
from slotmesh.files.parsing.node_names import as_name
from slotmesh.origin import Origin
from slotmesh.schedule.cells import Schedule
from slotmesh.schedule.check import Violation, require_valid, violations
from slotmesh.schedule.conditions import Traffic, require_same_routes
from slotmesh.schedule.layout import Dsme
from slotmesh.topology.network import Network


def read_schedule(source: Source, *, dsme: Dsme | None = None, encoding: str | None = None) -> Schedule:
    """Read a table of cells, or the schedule of an AnalyticalMultiHop experiment, and refuse collisions.

    The table has the columns `slotframe_length`, `slot`, `sender`, `receiver` and `channel`. Give `dsme`
    for a DSME schedule whose table does not state its layout, and `encoding` for a file in a code page.
    """
    return require_valid(_unchecked_schedule(source, dsme, encoding))


def _unchecked_schedule(source: Source, dsme: Dsme | None, encoding: str | None) -> Schedule:
    if is_experiment(source):
        return read_slots(open_folder(source), dsme)
    return read_cells(open_document(source, "schedule", encoding), dsme)


def check(
    schedule: Schedule | Source,
    network: Network | None = None,
    *,
    dsme: Dsme | None = None,
    encoding: str | None = None,
) -> list[Violation]:
    """All that keeps a schedule from being collision-free; an empty list if nothing does.

    Links and interference are checked only against a network. A table that is no schedule at all, such
    as one with a routing loop, raises `InputError`. So does one that contradicts the network's sink or its
    table of parents.
    """
    if network is not None and not isinstance(network, Network):
        raise InputError(f"network must come from read_network or generate_network, not {network!r}")
    if not isinstance(schedule, Schedule):
        schedule = _unchecked_schedule(schedule, dsme, encoding)
    elif dsme is not None:
        schedule = _unchecked_schedule(schedule.cells, dsme, None)
    found = list(violations(schedule, network))
    if network is not None and not found:
        require_same_routes(schedule, network)
    return found


def read_traffic(source: Source | Mapping | Traffic | None, *, encoding: str | None = None) -> Traffic:
    """Read a table of `node` with `rate_pps` or `interval_s`, or take a mapping from node to rate."""
    if source is None or isinstance(source, Traffic):
        return source or Traffic()
    if not isinstance(source, Mapping | pd.Series):
        return read_rates(open_document(source, "traffic", encoding))
    rates = {}
    for node, rate in source.items():
        if (name := as_name(node)) in rates:
            raise InputError(f"traffic: node {name} is listed twice")
        rates[name] = real_number(f"traffic: the rate of node {name}", rate, 0, limits.RATE_PPS, "[]")
    return Traffic(rates, Origin("traffic"))


def read_results(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Read a table that slotmesh wrote as CSV, Parquet or xlsx. Names such as `007` and `NA` stay text.

    Given an AnalyticalMultiHop experiment, read its result file: `node`, `accept`, `pdr` and `delay_s`.
    """
    if is_experiment(path):
        return read_outcome(open_folder(path))
    return read_result_table(open_document(path, "result"))
