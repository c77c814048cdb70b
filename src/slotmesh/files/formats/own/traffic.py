"""The traffic table: a rate or a reporting interval for each node."""

import warnings

import numpy as np

from slotmesh import limits
from slotmesh.errors import InputError, InputWarning, listing
from slotmesh.files.formats.own import layouts
from slotmesh.files.parsing.decoding import Document
from slotmesh.files.parsing.layout_matching import read_table
from slotmesh.files.parsing.typed_columns import Table
from slotmesh.origin import Origin
from slotmesh.schedule.conditions import Traffic

# A rate and an interval in one row agree if they do so to the digits that people keep.
_ROUNDING = 1e-3


def read_rates(document: Document) -> Traffic:
    table = read_table(document, layouts.TRAFFIC)
    names, (node,) = table.names("node")
    rates = _rates_pps(table)
    rows = table.first_of_each(node, np.nan_to_num(rates, nan=-1), "traffic", "node")
    blank, rows = rows[np.isnan(rates[rows])], rows[~np.isnan(rates[rows])]
    if not len(rows):
        raise table.origin.error("no row has a rate or an interval", 0)
    if len(blank):
        message = f"no rate or interval for {listing(names[n] for n in node[blank])}: taken as not listed"
        warnings.warn(table.origin.locate(message, blank[0]), InputWarning, stacklevel=2)
    origin = Origin(table.origin.name, [table.origin.lines[row] for row in rows], table.origin.unit)
    return Traffic({names[node[row]]: float(rates[row]) for row in rows}, origin)


def _rates_pps(table: Table) -> np.ndarray:
    if "rate_pps" not in table and "interval_s" not in table:
        found = listing((repr(heading[:30]) for heading in table.sheet.headings), 10)
        raise InputError(f"{table.sheet.place}: no column rate_pps or interval_s among the headings {found}")
    rates = np.full(len(table), np.nan)
    if "rate_pps" in table:
        rates = table.amounts("rate_pps", may_be_blank=True)
        table.require(~(rates > limits.RATE_PPS), "rate_pps", f"is above the limit of {limits.RATE_PPS:,.0f}")
    if "interval_s" in table:
        intervals = table.amounts("interval_s", may_be_blank=True)
        advice = "is too short. For a node that only relays, put 0 in a column rate_pps"
        table.require(~(intervals < 1 / limits.RATE_PPS), "interval_s", advice)
        disagree = np.abs(rates - 1 / intervals) > _ROUNDING / intervals
        table.require(~disagree, "interval_s", "contradicts the row's rate_pps; give only one of them")
        rates = np.where(np.isnan(intervals), rates, 1 / intervals)
    return rates
