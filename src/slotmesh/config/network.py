"""An entry of a study's `networks`: generated, or read from files."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from slotmesh import defaults, limits
from slotmesh.config.base import (
    InputPath,
    KeyProblem,
    Name,
    NodeName,
    Positive,
    Section,
    Seed,
    Switch,
    name_from,
)

if TYPE_CHECKING:
    Kind = str
else:
    Kind = Literal[defaults.TOPOLOGIES]

_RADIO = ("range_m", "interference_range_m", "path_loss")


class PathLoss(Section):
    """The O-QPSK radio of IEEE 802.15.4."""

    tx_power_dbm: float = Field(default=defaults.TX_POWER_DBM, ge=-100, le=100)
    """The transmit power."""
    noise_dbm: float = Field(default=defaults.NOISE_DBM, ge=-200, le=0)
    """The noise at the receiver."""
    frame_bytes: int = Field(default=defaults.FRAME_BYTES, ge=1, le=2047)
    """The length of a frame."""


class Network(Section):
    """A generated network, or one from files."""

    name: Name | None = None
    """Names its folder. By default it is taken from the generator or the file."""
    generate: Kind | None = None
    """The layout to generate. Node 0 is its sink."""
    nodes: Annotated[int, Field(ge=2, le=limits.NODES)] | None = None
    """How many nodes to generate, the sink included."""
    spacing_m: float = Field(default=defaults.SPACING_M, gt=0, lt=1e9)
    """The distance between generated neighbours."""
    seed: Seed = defaults.SEED
    """The seed of a random layout."""
    replicas: Annotated[int, Field(ge=1, le=limits.STUDY_CASES)] | None = None
    """How many random networks to draw, with seeds counting up from `seed`."""
    links: InputPath | None = None
    """A link table, GraphML, a K7 trace, a Cooja file, TSCH-Sim's config or an AnalyticalMultiHop folder."""
    positions: InputPath | None = None
    """A table of positions."""
    parents: InputPath | None = None
    """A table that fixes each node's parent."""
    sink: NodeName | None = None
    """The node that all routes lead to."""
    range_m: Positive | None = None
    """Nodes up to this far apart have a perfect link."""
    interference_range_m: Positive | None = None
    """Nodes up to this far apart disturb each other."""
    path_loss: Switch[PathLoss] = None
    """Lossy links by distance, in place of `range_m`."""
    min_pdr: float = Field(default=defaults.MIN_PDR, gt=0, le=1)
    """No route uses a weaker link."""
    drop_unreachable: bool = False
    """Go on without the nodes that have no route or no cell."""
    mirror_links: bool = False
    """Take a link that is listed in one direction as equally good in the other."""
    traffic: InputPath | None = None
    """A table of each node's rate, in place of the study's."""

    @property
    def label(self) -> str:
        if self.name is not None:
            return self.name
        if self.generate is not None:
            return f"{self.generate}-{self.nodes}"
        return name_from(self.links or self.positions or self.parents or "", "network")

    @property
    def idle_keys(self) -> set[str]:
        """Keys whose defaults do not apply to this kind of network."""
        idle = {None: {"spacing_m", "seed"}, "random": set()}.get(self.generate, {"seed"})
        return idle if self.links else idle | {"mirror_links"}

    def drawn(self) -> dict[str, "Network"]:
        """The networks that this entry stands for, by name. A replica's name ends in its seed."""
        if self.replicas is None:
            return {self.label: self}
        seeds = range(self.seed, self.seed + self.replicas)
        return {f"{self.label}-seed{seed}": self.model_copy(update={"seed": seed}) for seed in seeds}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.generate is not None:
            self.refuse(["links", "positions", "parents"], "a network is either generated or read from files")
            self.refuse(["sink"], "the sink of a generated network is node 0")
            if self.nodes is None:
                raise KeyProblem("is required for a generated network", "nodes")
        elif self.links or self.positions or self.parents:
            self.refuse(["nodes", "spacing_m"], "applies only to a generated network")
        else:
            raise KeyProblem("a network needs one of generate, links, positions and parents")
        if self.links is None:
            self.refuse(["mirror_links"], "applies only to links")
        if self.generate != "random":
            self.refuse(["seed", "replicas"], "applies only with `generate: random`")
        return self

    @model_validator(mode="after")
    def _one_radio(self) -> Self:
        if self.generate is None and self.positions is None and self.links is None:
            self.refuse(_RADIO, "needs positions")
        if self.path_loss is not None:
            self.refuse(["range_m"], "give either range_m or path_loss")
        elif self.positions and not (self.range_m or self.links or self.parents):
            raise KeyProblem("needs a radio range (range_m) or the path-loss model (path_loss)", "positions")
        if self.range_m and self.interference_range_m and self.interference_range_m < self.range_m:
            raise KeyProblem(f"must be at least range_m, which is {self.range_m:g}", "interference_range_m")
        return self
