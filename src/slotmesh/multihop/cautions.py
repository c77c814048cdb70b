"""Where the models are known to be optimistic, because they treat a relay's receptions as independent.

docs/background/accuracy.md gives the errors inside and outside these bounds.
"""

import numpy as np
import pandas as pd

from slotmesh.chains.network import Chains
from slotmesh.errors import listing

# A relay is near saturation if this share of its TX cells is used, or it drops this share of its packets.
BUSY, _OVERFLOWING = 0.7, 1e-4
# With more RX than TX cells, its children pass their backlogs on at once, which matters at a lower load.
_BUSY_FUNNEL = 0.5
# A burst that overflows less often than this in the model is too thinly used to matter.
_BURST_DROP = 1e-12

_REASONS = {
    "saturation": "a relay on their path is near saturation or overflows",
    "burst": "a relay on their path has a burst of RX cells longer than its queue",
}
_LABELS = pd.array(["", "saturation", "burst", "saturation, burst"], dtype="str")


def cautions(chains: Chains, utilisation: np.ndarray) -> pd.api.extensions.ExtensionArray:
    """The `caution` of each source: those of the relays that queue its packets."""
    scenario, schedule = chains.scenario, chains.scenario.schedule
    relays = np.bincount(schedule.receiver, chains.solution.carried, len(schedule.names)) > 0
    drop = chains.shares()[1]
    burst = (schedule.longest_bursts > scenario.queue_size) & (drop > _BURST_DROP)
    busy = utilisation >= np.where(schedule.rx_cells > schedule.tx_cells, _BUSY_FUNNEL, BUSY)
    flags = relays * ((busy | ((drop >= _OVERFLOWING) & ~burst)) + 2 * burst)
    flags[schedule.tree.sink] = 0
    for above in schedule.tree.leaps if flags.any() else ():
        flags |= flags[above]
    return _LABELS.take(flags[schedule.tree.sources])


def caution_warnings(nodes: pd.DataFrame) -> tuple[str, ...]:
    """A sentence for each kind of caution in a table of node results."""
    if "caution" not in nodes:
        return ()
    return warnings_for(nodes["node"].tolist(), nodes["caution"].tolist())


def warnings_for(names: list[str], labels: list[str]) -> tuple[str, ...]:
    warnings = []
    for kind, reason in _REASONS.items():
        flagged = dict.fromkeys(name for name, label in zip(names, labels, strict=True) if kind in label)
        if flagged:
            warnings.append(
                f"The model may be optimistic for nodes {listing(flagged, 8)}: {reason}. "
                "Check them with `simulate`."
            )
    return tuple(warnings)
