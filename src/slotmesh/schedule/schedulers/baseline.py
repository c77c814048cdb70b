"""Schedulers that follow a stack's rules. They are blind to traffic and links, so their cells may contend."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from slotmesh.topology.tree import Tree

# Slotframe, its length, slot, node, neighbour, channel offset and options: the fields of `NodeCells`.
Cell = tuple[int, int, int, int, int, int, int]


@dataclass(frozen=True)
class Setup:
    """`length` is that of the slotframe which carries the packets, and `channels` the hopping sequence's."""

    names: Sequence[str]
    tree: Tree
    length: int
    channels: int
    sender_based: bool


@dataclass(frozen=True)
class Baseline:
    """`cells` lists the cells of all nodes. `length` is the stack's default."""

    cells: Callable[[Setup], list[Cell]]
    length: int
