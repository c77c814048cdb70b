"""schedule_*.json: for each node, whether it idles, sends or receives in each slot."""

import numpy as np

from slotmesh.errors import InputError, listing, one_of
from slotmesh.files.formats.analytical_multihop.folder import Folder, read_record
from slotmesh.files.formats.own.frames import frame_layout
from slotmesh.origin import Origin
from slotmesh.schedule.cells import LAST_CHANNEL, Schedule, make_schedule
from slotmesh.schedule.layout import Dsme


def read_slots(folder: Folder, dsme: Dsme | None = None) -> Schedule:
    path = folder.file("schedule_file")
    nodes = [node.records("slots", "slot") for node in read_record(path).records("nodes", "node")]
    names, node = folder.names(len(nodes))
    if len(lengths := sorted({len(slots) for slots in nodes})) != 1:
        raise InputError(
            f"{path}: every node needs the same number of slots, not {listing(lengths) or 'none'}"
        )
    cells: dict[str, set[tuple[int, int, int, int]]] = {"TX": set(), "RX": set()}
    for own, slots in enumerate(nodes):
        for slot, entry in enumerate(slots):
            if (kind := one_of(f"{entry.place}: type", entry["type"], ("IDLE", "RX", "TX"))) != "IDLE":
                other = entry.whole("counterpart", 0, len(nodes) - 1)
                ends = (own, other) if kind == "TX" else (other, own)
                cells[kind].add((slot, *ends, entry.whole("channel", 0, LAST_CHANNEL)))
    _require_matching(cells["TX"], cells["RX"], len(nodes), str(path))

    duration_s = folder.intermediates.real("slotDuration_us") / 1e6
    origin = Origin(str(path))
    duration_s, dsme = frame_layout(
        {"slotframe_length": lengths[0], "slot_duration_s": duration_s}, dsme, origin
    )
    when, sender, receiver, channel = np.array(sorted(cells["TX"]), dtype=np.int64).reshape(-1, 4).T
    return make_schedule(
        names,
        lengths[0],
        when,
        node[sender],
        node[receiver],
        channel,
        slot_duration_s=duration_s,
        dsme=dsme,
        origin=origin,
    )


def _require_matching(sent: set[tuple], heard: set[tuple], count: int, name: str) -> None:
    for slot, sender, receiver, channel in sorted(sent - heard)[:1]:
        raise InputError(
            f"{name}, slot {slot}: node {sender} sends to node {receiver} on channel {channel}, "
            "which does not listen to it there"
        )
    for slot, sender, receiver, channel in sorted(heard - sent)[:1]:
        raise InputError(
            f"{name}, slot {slot}: node {receiver} listens to node {sender} on channel {channel}, "
            "which does not send to it there"
        )
    if silent := sorted(set(range(1, count)) - {cell[1] for cell in sent}):
        raise InputError(f"{name}: nodes with traffic but no cell: {listing(silent)}")
