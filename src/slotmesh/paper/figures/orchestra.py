"""The model against the simulator and recorded runs, for the outer ring under Orchestra (Fig. 10)."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from slotmesh import style

_SERIES: dict[str, tuple[str, dict[str, Any]]] = {
    "paper": ("The paper's model", {"color": style.METHOD_COLOURS["paper"]}),
    "simulation": (
        "slotmesh's simulator",
        {"color": style.METHOD_COLOURS["simulation"], "fmt": "o", "ms": 2.5},
    ),
    "tsch-sim": ("TSCH-Sim (recorded)", {"color": style.BLUE, "fmt": "s", "mfc": "none", "ms": 7}),
    "contiki-ng": (
        "Contiki-NG in Cooja (recorded)",
        {"color": style.VERMILION, "fmt": "D", "mfc": "none", "ms": 8, "mew": 0.8},
    ),
}


@style.styled()
def model_and_simulators(ring: pd.DataFrame) -> Figure:
    figure = Figure((style.WIDE, 2.9))
    delivery, delay = figure.subplots(1, 2)
    for method, (label, look) in _SERIES.items():
        if (rows := ring[ring.method == method].sort_values("interval_s")).empty:
            continue
        for axes, value, error in ((delivery, "pdr", "pdr_ci"), (delay, "delay_s", "delay_ci_s")):
            errors = rows[error] if rows[error].notna().any() else None
            axes.errorbar(rows.interval_s, rows[value], errors, label=label, **look)
    delivery.set(ylabel="Packet delivery ratio, outer ring", ylim=(0, 1.05))
    delay.set(ylabel="Mean end-to-end delay, outer ring (s)", ylim=(0, None))
    for axes in (delivery, delay):
        style.log_scale(axes.xaxis, (1, 2, 3, 5, 7))
        axes.set_xlabel("Mean interval between a node's packets (s)")
    figure.legend(*delivery.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure
