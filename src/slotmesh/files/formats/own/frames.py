"""The columns of a schedule table that describe its slotframes, not its cells."""

import math
from collections.abc import Mapping

import numpy as np

from slotmesh import defaults
from slotmesh.errors import InputError, real_number
from slotmesh.files.parsing.typed_columns import Table
from slotmesh.origin import Origin
from slotmesh.schedule.layout import Dsme, dsme_frame, of_length, require_dsme_or_none

ASK_FOR_LENGTH = "set slotframe_length (--slotframe-length)"


def slotframes(table: Table, given_length: int | None) -> tuple[np.ndarray, np.ndarray]:
    """The handle and the length of each row's slotframe. A length may stand in just one of its rows."""
    handle = (
        table.whole_numbers("slotframe") if "slotframe" in table else np.zeros(len(table), dtype=np.int64)
    )
    stated = np.full(len(table), -1)
    if "slotframe_length" in table:
        stated = table.whole_numbers("slotframe_length", may_be_blank=True)
    frame, rows = np.unique(handle, return_inverse=True)[1], np.flatnonzero(stated >= 0)
    first = np.full(frame.max() + 1, -1)
    first[frame[rows[::-1]]] = rows[::-1]
    length = np.where(first[frame] < 0, given_length or -1, stated[first[frame]])
    for row in rows[stated[rows] != length[rows]][:1]:
        raise table.origin.error(
            f"slotframe_length is both {length[row]} and {stated[row]} in one slotframe. "
            "Several slotframes need their handles, in a column slotframe",
            first[frame[row]],
            row,
        )
    for row in np.flatnonzero(length == 0)[:1]:
        raise table.origin.error("slotframe_length must be given, and be at least 1", row)
    for row in np.flatnonzero(length < 0)[:1]:
        message = f"the table gives no slotframe_length. Add that column, or {ASK_FOR_LENGTH}"
        raise table.origin.error(message, *[row] * ("slotframe_length" in table))
    if given_length is not None and given_length not in length:
        raise table.origin.error(
            f"the table has slotframe_length {length[0]}, but {given_length} is asked for", 0
        )
    return handle, length


def common_settings(table: Table) -> dict[str, float]:
    """The values that hold for the whole schedule. Each may stand in every row or in just one."""
    columns = {}
    if "superframe_order" in table:
        columns["superframe_order"] = table.whole_numbers("superframe_order", may_be_blank=True)
    if "slot_duration_s" in table:
        columns["slot_duration_s"] = table.amounts("slot_duration_s", may_be_blank=True)
    if "cap_reduction" in table:
        columns["cap_reduction"] = table.flags("cap_reduction")
    settings = {}
    for column, values in columns.items():
        rows = np.flatnonzero(table.columns[column].where(bool))
        for row in rows[values[rows] != values[rows[:1]]][:1]:
            both = f"{table.text(column, rows[0])} and {table.text(column, row)}"
            raise table.origin.error(f"{column} is both {both}, but a schedule has only one", rows[0], row)
        if len(rows):
            settings[column] = values[rows[0]].item()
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
    require_dsme_or_none(given)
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
    layout = given or Dsme(superframe_order=int(order), cap_reduction=reduced)
    return of_length(layout, int(settings["slotframe_length"]))
