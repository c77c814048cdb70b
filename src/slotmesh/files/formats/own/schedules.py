"""The schedule table: a row a cell."""

import math
from collections.abc import Mapping

import numpy as np

from slotmesh import defaults
from slotmesh.errors import InputError, real_number
from slotmesh.files.formats.own import layouts
from slotmesh.files.parsing.decoding import Document
from slotmesh.files.parsing.layout_matching import read_table
from slotmesh.files.parsing.node_names import without_fraction
from slotmesh.files.parsing.typed_columns import Table
from slotmesh.origin import Origin
from slotmesh.schedule.cells import Schedule, make_schedule
from slotmesh.schedule.layout import Dsme, dsme_frame

_YES = {"1", "true", "yes", "y", "x", "wahr", "ja", "vrai", "oui", "shared"}
_NO = {"", "0", "false", "no", "n", "-", "falsch", "nein", "faux", "non", "dedicated"}
_EVERYONE = {"*", "broadcast", "0xffff", "ff:ff:ff:ff:ff:ff:ff:ff", "ff-ff-ff-ff-ff-ff-ff-ff"}
_DEDICATED = "The model holds only for dedicated cells, each with one sender and one receiver"


def read_cells(document: Document, dsme: Dsme | None) -> Schedule:
    table = read_table(document, layouts.SCHEDULE)
    _refuse_shared_cells(table)
    names, (sender, receiver) = table.names("sender", "receiver")
    settings = _settings(table)
    slot_duration_s, dsme = frame_layout(settings, dsme, table.origin)
    return make_schedule(
        names,
        int(settings["slotframe_length"]),
        table.whole_numbers("slot"),
        sender,
        receiver,
        table.whole_numbers("channel"),
        slot_duration_s=slot_duration_s,
        dsme=dsme,
        origin=table.origin,
    )


def _flags(table: Table, column: str) -> np.ndarray:
    cells = table.columns[column]
    table.require(
        cells.where(lambda text: without_fraction(text).lower() in _YES | _NO), column, "must be 1 or 0"
    )
    return cells.where(lambda text: without_fraction(text).lower() in _YES)


def _refuse_shared_cells(table: Table) -> None:
    shared = np.zeros(len(table), dtype=bool)
    for end in ("sender", "receiver"):
        shared |= table.columns[end].where(lambda text: text.lower() in _EVERYONE)
    if "shared" in table:
        shared |= _flags(table, "shared")
    if "options" in table:
        shared |= table.columns["options"].where(
            lambda text: "shared" in text.lower().replace("not shared", "")
        )
    for row in np.flatnonzero(shared)[:1]:
        raise table.origin.error(f"this is a shared cell. {_DEDICATED}: leave shared cells out", row)


def _settings(table: Table) -> dict[str, float]:
    """The values that hold for the whole schedule. Each may stand in every row or in just one."""
    columns = {}
    for column in ("slotframe_length", "superframe_order"):
        if column in table:
            columns[column] = table.whole_numbers(column, may_be_blank=True)
    if "slot_duration_s" in table:
        columns["slot_duration_s"] = table.amounts("slot_duration_s", may_be_blank=True)
    if "cap_reduction" in table:
        columns["cap_reduction"] = _flags(table, "cap_reduction")
    settings = {}
    for column, values in columns.items():
        rows = np.flatnonzero(table.columns[column].where(bool))
        for row in rows[values[rows] != values[rows[:1]]][:1]:
            both = f"{table.text(column, rows[0])} and {table.text(column, row)}"
            raise table.origin.error(f"{column} is both {both}, but a schedule has only one", rows[0], row)
        if len(rows):
            settings[column] = values[rows[0]].item()
    if not settings.get("slotframe_length"):
        raise table.origin.error("slotframe_length must be given, and be at least 1", 0)
    return settings


def frame_layout(
    settings: Mapping[str, float], given: Dsme | None, origin: Origin
) -> tuple[float, Dsme | None]:
    """The slot duration and the DSME layout, from a table's own settings and the layout that is given."""
    try:
        duration_s, dsme = settings.get("slot_duration_s"), _dsme(settings, given)
        if dsme is None:
            duration_s = defaults.SLOT_DURATION_S if duration_s is None else duration_s
            return real_number("slot_duration_s", duration_s, 1e-6, 1e3, "[]"), None
        own_s = dsme_frame(dsme).slot_duration_s
        if duration_s is not None and not math.isclose(duration_s, own_s):
            raise InputError(
                f"slot_duration_s is {duration_s:g}, but this DSME layout has slots of {own_s:g} s"
            )
        return own_s, dsme
    except InputError as error:
        raise origin.error(str(error), 0) from None


def _dsme(settings: Mapping[str, float], given: Dsme | None) -> Dsme | None:
    if given is not None and not isinstance(given, Dsme):
        raise InputError(f"dsme must be a slotmesh.Dsme, not {given!r}")
    order = settings.get("superframe_order", given.superframe_order if given else None)
    reduced = bool(settings.get("cap_reduction", given.cap_reduction if given else False))
    if order is None:
        if reduced:
            raise InputError("cap_reduction needs a superframe_order")
        return None
    if given is not None and (order, reduced) != (given.superframe_order, given.cap_reduction):
        raise InputError(
            f"the table has superframe_order {order} and cap_reduction {reduced}, "
            f"but {given.superframe_order} and {given.cap_reduction} are asked for"
        )
    length = int(settings["slotframe_length"])
    doublings = length.bit_length() - 5
    if doublings < 0 or length != 16 << doublings:
        raise InputError(
            f"slotframe_length {length} is no DSME multi-superframe, which has 16, 32, 64, ... slots"
        )
    if given is not None and given.multisuperframe_order not in (None, order + doublings):
        raise InputError(
            f"slotframe_length {length} means multisuperframe_order {order + doublings}, "
            f"not {given.multisuperframe_order}"
        )
    return Dsme(
        superframe_order=int(order), multisuperframe_order=int(order) + doublings, cap_reduction=reduced
    )
