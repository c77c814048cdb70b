"""The options that the planning commands and `design` share."""

from slotmesh import defaults
from slotmesh.cli import options
from slotmesh.cli.options import group, option

TARGET = (
    options.TARGET_PDR,
    option("--max-delay", "max_delay_s", float, "A bound on every source's mean delay, in seconds."),
    option(
        "--max-quantile-delay", "max_quantile_delay_s", float, "A bound on a quantile of delay, in seconds."
    ),
    option("--quantile", "quantile", float, "The quantile that is bounded.", defaults.TARGET_QUANTILE),
)
CHARGES = group(
    "charges",
    option("--tx-charge", "tx_charge_uc", float, "Microcoulombs a slot of sending.", defaults.TX_CHARGE_UC),
    option("--rx-charge", "rx_charge_uc", float, "Microcoulombs a slot of receiving.", defaults.RX_CHARGE_UC),
    option("--idle-charge", "idle_charge_uc", float, "The same for idle listening.", defaults.IDLE_CHARGE_UC),
    option("--sleep-current", "sleep_current_ua", float, "Microamperes.", defaults.SLEEP_CURRENT_UA),
    option("--battery", "battery_mah", float, "Milliampere-hours.", defaults.BATTERY_MAH),
)
