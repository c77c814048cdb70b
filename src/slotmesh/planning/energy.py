"""Mean current and battery life, from how often each radio sends, receives and listens."""

import numpy as np
import pandas as pd

from slotmesh import defaults
from slotmesh.errors import InputError, listing, real_number
from slotmesh.results import Result

_ACTIVITY = ["tx_slots_per_s", "rx_slots_per_s", "idle_slots_per_s"]


def energy(
    results: Result | pd.DataFrame,
    *,
    tx_charge_uc: float = defaults.TX_CHARGE_UC,
    rx_charge_uc: float = defaults.RX_CHARGE_UC,
    idle_charge_uc: float = defaults.IDLE_CHARGE_UC,
    sleep_current_ua: float = defaults.SLEEP_CURRENT_UA,
    battery_mah: float = defaults.BATTERY_MAH,
) -> pd.DataFrame:
    """Each node's active slots, `current_ua` and `battery_life_days`. `slotmesh.energy` has the details."""
    given = {"tx_charge_uc": tx_charge_uc, "rx_charge_uc": rx_charge_uc, "idle_charge_uc": idle_charge_uc}
    charges_uc = [real_number(name, charge, ends="[)") for name, charge in given.items()]
    sleep_current_ua = real_number("sleep_current_ua", sleep_current_ua, ends="[)")
    battery_uah = 1000 * real_number("battery_mah", battery_mah)
    nodes = results.nodes if isinstance(results, Result) else results
    if missing := [name for name in ("node", *_ACTIVITY) if name not in getattr(nodes, "columns", ())]:
        raise InputError(
            f"energy needs the results of solve or simulate, with the columns {listing(missing)}"
        )

    slots_per_s = nodes[_ACTIVITY].apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    for row, column in np.argwhere(~np.isfinite(slots_per_s) | (slots_per_s < 0))[:1]:
        raise InputError(
            f"{_ACTIVITY[column]} of node {nodes['node'].iat[row]} must be a number of at least 0"
        )
    current_ua = sleep_current_ua + (slots_per_s * charges_uc).sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        idle_share = np.nan_to_num(slots_per_s[:, 2] * charges_uc[2] / current_ua)
        life_days = battery_uah / current_ua / 24
    kept = nodes.filter(["interval_s", "node", *_ACTIVITY])
    return kept.assign(current_ua=current_ua, battery_life_days=life_days, idle_share=idle_share)
