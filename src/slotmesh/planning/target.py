"""What every source has to meet, and which sources come off worst."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from slotmesh import defaults
from slotmesh.errors import real_number, settle
from slotmesh.results import DelayQuestions, quantile_column

_ROUNDING = 1e-9  # a delay of 35 slots meets a bound of 0.35 s, although 35 * 0.01 > 0.35


@dataclass(frozen=True)
class Target:
    """A lowest PDR and, if given, a highest mean delay and a highest `quantile` of delay.

    Its criteria are named "pdr", "delay_s" and "quantile_delay_s".
    """

    pdr: float = defaults.TARGET_PDR
    max_delay_s: float | None = None
    max_quantile_delay_s: float | None = None
    quantile: float = defaults.TARGET_QUANTILE

    def __post_init__(self) -> None:
        settle(self, pdr=real_number("pdr", self.pdr, 0.01, 0.999999, "[]"))
        settle(self, quantile=real_number("quantile", self.quantile, 0, 0.999999, "(]"))
        for name in ("max_delay_s", "max_quantile_delay_s"):
            if getattr(self, name) is not None:
                settle(self, **{name: real_number(name, getattr(self, name))})

    @property
    def questions(self) -> DelayQuestions:
        return DelayQuestions(() if self.max_quantile_delay_s is None else (self.quantile,))

    @property
    def columns(self) -> dict[str, str]:
        """The column of node results that holds each criterion's figure."""
        quantiles = {"quantile_delay_s": quantile_column(self.quantile)} if self.questions else {}
        return {"pdr": "pdr", "delay_s": "delay_s"} | quantiles

    def worst_rows(self, nodes: pd.DataFrame) -> dict[str, int]:
        """For each criterion, the row of the worst source. Pure relays have no packets to judge."""
        rows = {}
        for criterion, column in self.columns.items():
            badness = nodes[column].to_numpy() * (-1 if criterion == "pdr" else 1)
            sending = np.flatnonzero(nodes["rate_pps"].to_numpy() > 0)
            rows[criterion] = int(sending[np.argmax(np.nan_to_num(badness[sending], nan=-np.inf))])
        return rows

    def used(self, criterion: str, figure: float) -> float:
        """How much of the allowed loss or delay a figure takes. Above 1 it fails, as does a missing one."""
        if criterion == "pdr":
            share = (1 - figure) / (1 - self.pdr)
        else:
            bound = getattr(self, f"max_{criterion}")
            share = 0.0 if bound is None else figure / bound - _ROUNDING
        return np.inf if np.isnan(share) else share

    def used_by_each(self, nodes: pd.DataFrame, widths: float = 0.0) -> np.ndarray:
        """What each row takes of its tightest criterion, moved by so many half-widths to the bad side."""
        intervals = nodes.reindex(columns=["pdr_ci", "delay_ci_s"]).fillna(0.0)
        slower = 1 + widths * intervals["delay_ci_s"] / nodes["delay_s"]
        shares = [(1 - nodes["pdr"] + widths * intervals["pdr_ci"]) / (1 - self.pdr)]
        if self.max_delay_s is not None:
            shares.append(slower * nodes["delay_s"] / self.max_delay_s)
        if self.max_quantile_delay_s is not None:
            # A quantile has no interval of its own, and is less certain than the mean.
            shares.append(
                (3 * slower - 2) * nodes[quantile_column(self.quantile)] / self.max_quantile_delay_s
            )
        return np.where(nodes["rate_pps"] > 0, np.max(shares, axis=0), 0.0)

    def is_decided(self, nodes: pd.DataFrame) -> bool:
        """Whether simulated rows meet the target, or miss it, by far more than their intervals."""
        return bool((self.used_by_each(nodes, -2) > 1).any() or (self.used_by_each(nodes, 2) < 1).all())


@dataclass(frozen=True, eq=False)
class Verdict:
    """Node results against a target, judged for each criterion by the source in `rows`."""

    target: Target
    nodes: pd.DataFrame
    rows: dict[str, int]
    throughput_pps: float

    @property
    def figures(self) -> dict[str, Any]:
        columns = self.target.columns
        return {name: float(self.nodes[columns[name]].iat[row]) for name, row in self.rows.items()}

    @property
    def delivers(self) -> bool:
        return self.figures["pdr"] >= self.target.pdr

    @property
    def used(self) -> float:
        """How much of its allowance the tightest criterion takes."""
        return max(self.target.used(*item) for item in self.figures.items())

    @property
    def passes(self) -> bool:
        return self.used <= 1

    @property
    def tightest(self) -> str:
        """The criterion that limits: the PDR if it fails, or else the one with the least room."""
        figures = self.figures
        return (
            max(figures, key=lambda name: self.target.used(name, figures[name])) if self.delivers else "pdr"
        )
