"""Build a schedule: size the links, choose the frame, run the scheduler, and check what it made."""

from collections.abc import Iterator

import numpy as np

from slotmesh.errors import InputError
from slotmesh.schedule.by_node import parents_by_name, schedule_from_node_cells
from slotmesh.schedule.cells import Schedule, make_schedule
from slotmesh.schedule.check import violations
from slotmesh.schedule.hopping import FIRST_CHANNEL, Hopping, separate_offsets, visiting_all
from slotmesh.schedule.layout import Frame, Layout
from slotmesh.schedule.node_cells import NodeCells
from slotmesh.schedule.schedulers import SCHEDULERS
from slotmesh.schedule.schedulers.baseline import Baseline, Setup
from slotmesh.schedule.schedulers.placement import OutOfChannelsError, Placement, Scheduler
from slotmesh.schedule.sizing import cells_for, share_excess, slots_used
from slotmesh.topology.network import Network
from slotmesh.topology.tree import Tree

# The length of Contiki-NG's default hopping sequence.
_STACK_CHANNELS = 4


def build(
    network: Network, algorithm: str, loads: np.ndarray, channels: int, layout: Layout, sender_based: bool
) -> Schedule:
    """Schedule a routed network whose links carry `loads` (see `link_loads`)."""
    scheduler, tree = SCHEDULERS[algorithm], network.tree
    assert tree is not None
    if isinstance(scheduler, Baseline):
        if layout.dsme is not None:
            raise InputError(f"{algorithm} is a schedule of TSCH, so it cannot fill a DSME frame")
        length = layout.length or visiting_all(scheduler.length, layout.hopping)
        channels = len(layout.hopping) if layout.hopping else min(channels, _STACK_CHANNELS)
        listed = scheduler.cells(Setup(network.names, tree, length, channels, sender_based))
        cells = NodeCells(*np.array(listed, dtype=np.int64).T.copy())
        return schedule_from_node_cells(network.names, cells, parents=parents_by_name(network.names, tree))
    offsets = separate_offsets(layout.hopping, channels)
    for frame, counts in _attempts(tree, scheduler, loads, layout):
        placement = Placement(network, tree, len(frame.usable), len(offsets))
        try:
            scheduler.place(placement, counts)
        except OutOfChannelsError as error:
            where = "" if error.slot is None else f" in slot {frame.usable[error.slot]}"
            link = f"{network.names[error.node]} -> {network.names[tree.parent[error.node]]}"
            failure = f"{algorithm} ran out of channels{where}: all {len(offsets)} are in use around {link}"
        else:
            return checked_schedule(placement, frame, offsets, layout.hopping)
    if scheduler.lengthens:
        bound = "multisuperframe_order" if layout.length is None else "slotframe_length"
        raise InputError(f"{failure}, and the frame cannot grow. Raise {bound}, or leave it out")
    raise InputError(f"{failure}. The interleaved scheduler lengthens the slotframe instead")


def _attempts(
    tree: Tree, scheduler: Scheduler, loads: np.ndarray, layout: Layout
) -> Iterator[tuple[Frame, np.ndarray]]:
    """Frames and cell counts, best first. Later ones leave the channels more room."""
    if scheduler.cliques is None:
        yield next(layout.frames(len(loads))), cells_for(tree, np.ones(len(loads)))
        return
    cells = cells_for(tree, loads)
    needed = max(slots_used(tree, cells, scheduler.cliques))
    for frame in layout.frames(needed):
        # A multi-superframe comes in fixed sizes. A slotframe is only as long as the channels demand.
        excess = 0 if layout.dsme is None else len(frame.usable) - needed
        while excess:
            yield frame, share_excess(tree, cells, loads, scheduler.cliques, needed + excess)
            excess //= 2
        yield frame, cells
        if not scheduler.lengthens:
            return


def checked_schedule(placement: Placement, frame: Frame, offsets: np.ndarray, hopping: Hopping) -> Schedule:
    slots, channels = zip(*placement.links.values(), strict=True)
    sender = np.repeat(list(placement.links), [len(link) for link in slots])
    schedule = make_schedule(
        placement.network.names,
        frame.length,
        frame.usable[np.concatenate(slots)],
        sender,
        placement.tree.parent[sender],
        FIRST_CHANNEL + offsets[np.concatenate(channels)],
        slot_duration_s=frame.slot_duration_s,
        dsme=frame.dsme,
    )
    for violation in violations(schedule, placement.network, hopping):
        raise RuntimeError(f"the scheduler made a faulty schedule: {violation}")
    return schedule
