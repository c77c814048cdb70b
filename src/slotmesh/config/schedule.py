"""An entry of a study's `schedules`: an algorithm, or a file of cells."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from slotmesh import defaults, limits
from slotmesh.config.base import InputPath, KeyProblem, Name, NodeName, Section, name_from

if TYPE_CHECKING:
    Algorithm = str
    Sizing = str
else:
    Algorithm = Literal[defaults.ALGORITHMS + defaults.SHARED_ALGORITHMS]
    Sizing = Literal[defaults.SIZINGS]

Order = Annotated[int, Field(ge=0, le=14)]


class Dsme(Section):
    """The multi-superframe of IEEE 802.15.4 DSME."""

    superframe_order: Order
    multisuperframe_order: Order | None = None
    """By default the smallest that fits."""
    cap_reduction: bool = False

    @model_validator(mode="after")
    def _orders_agree(self) -> Self:
        if self.multisuperframe_order is not None and self.multisuperframe_order < self.superframe_order:
            least = f"must be at least superframe_order, which is {self.superframe_order}"
            raise KeyProblem(least, "multisuperframe_order")
        return self


class Schedule(Section):
    """A schedule to build, or one from a file."""

    name: Name | None = None
    """Names its folder. By default it is taken from the algorithm or the file."""
    algorithm: Algorithm = defaults.ALGORITHM
    sizing: Sizing = defaults.SIZING
    """Whether a link's cells follow its expected transmissions or its number of descendants."""
    channels: int = Field(default=defaults.CHANNELS, ge=1, le=16)
    slotframe_length: int | None = Field(default=None, ge=1, le=limits.SLOTFRAME_LENGTH)
    """By default the shortest that fits. With `cells`, the length of a table that lacks it."""
    sender_based: bool = False
    """Use the sender-based unicast rule of `orchestra`."""
    dsme: Dsme | None = None
    """Use DSME's frame in place of TSCH's."""
    cells: InputPath | None = None
    """A schedule table, a Contiki-NG log or an AnalyticalMultiHop folder, in place of an algorithm."""
    sink: NodeName | None = None
    """With `cells` that also lead away from the sink: its name."""
    node: NodeName | None = None
    """With `cells` from a log whose lines do not name their node: its name."""

    @property
    def label(self) -> str:
        if self.name is not None:
            return self.name
        if self.cells is not None:
            return name_from(self.cells, "cells")
        parts = [self.algorithm, self.sender_based and "sender-based", self.dsme and "dsme"]
        return "-".join(str(part) for part in [*parts, self.slotframe_length] if part)

    @property
    def idle_keys(self) -> set[str]:
        """Keys whose defaults do not apply to this kind of schedule."""
        if self.cells is not None:
            return {"algorithm", "sizing", "channels", "sender_based"}
        return {"sink", "node"} | (set() if self.algorithm == "orchestra" else {"sender_based"})

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        kind = f"the algorithm {self.algorithm}" if self.cells is None else "a schedule read from `cells`"
        self.refuse(sorted(self.idle_keys), f"does not apply to {kind}")
        return self


def _from_algorithm(entry: Any) -> Any:
    return {"algorithm": entry} if isinstance(entry, str) else entry


ScheduleEntry = Annotated[
    Schedule, BeforeValidator(_from_algorithm, json_schema_input_type=Schedule | Algorithm)
]
