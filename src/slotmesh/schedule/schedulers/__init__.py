"""The schedulers by name."""

from slotmesh.schedule.schedulers import (
    interleaved,
    minimal,
    multi_channel,
    orchestra,
    orchestra_sbd,
    single_channel,
)
from slotmesh.schedule.schedulers.baseline import Baseline
from slotmesh.schedule.schedulers.placement import Scheduler, both_ends, whole_network

SCHEDULERS: dict[str, Scheduler | Baseline] = {
    "orchestra-sbd": Scheduler(orchestra_sbd.place),
    "traffic-aware-single": Scheduler(single_channel.place, whole_network),
    "traffic-aware-multi": Scheduler(multi_channel.place, both_ends),
    "interleaved": Scheduler(interleaved.place, both_ends, lengthens=True),
    "minimal": Baseline(minimal.cells, minimal.LENGTH),
    "orchestra": Baseline(orchestra.cells, orchestra.LENGTH),
}
