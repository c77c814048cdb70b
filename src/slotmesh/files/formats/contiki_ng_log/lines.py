"""Play a log's lines back, to get the schedule that each node holds at its end."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from slotmesh import limits
from slotmesh.errors import InputError
from slotmesh.files.formats.cell_options import option_bits, type_bits
from slotmesh.files.formats.contiki_ng_log.addresses import ADDRESS, digits_of, dotted, mote_of
from slotmesh.schedule.node_cells import BEACON

_COLOUR = re.compile(r"\x1b\[[0-9;]{0,20}m")
_SPACES = re.compile("[ \u00a0\u202f]{2,}|[\u00a0\u202f]")
# The node in Cooja's prefix, in IoT-LAB's, and in that of a Cooja script which logs time, ID and message.
_PREFIX = re.compile(r"\s*(?:(?:[\d:.]+[\s,;]+)?ID: ?(\d+)\b|[\d.]+;([\w.-]+);|[\d:.]+\s+(\d+)\s+(?=[\[*-]))")
_LONGEST_LINE = 1_000


@dataclass(frozen=True)
class Link:
    """Contiki-NG's word for a cell. `address` is that of the neighbour."""

    handle: int
    slot: int
    channel: int
    options: int
    address: str
    line: int


@dataclass
class Held:
    """A node's schedule. Links are filed by handle, and then by what a line that removes one says of it."""

    lengths: dict[int, int] = field(default_factory=dict)
    filed: dict[int, dict[tuple[int, int, int], list[Link]]] = field(default_factory=dict)
    garbled_line: int = 0

    @property
    def links(self) -> list[Link]:
        return [link for frame in self.filed.values() for alike in frame.values() for link in alike]

    def like(self, link: Link) -> list[Link]:
        key = link.slot, link.channel, link.options & ~BEACON
        return self.filed.setdefault(link.handle, {}).setdefault(key, [])


@dataclass
class NodeLog:
    """What one node has logged. `name` and `parent` are those that exported firmware states."""

    held: Held = field(default_factory=Held)
    address: str | None = None
    time_source: str | None = None
    name: str | None = None
    parent: str | None = None
    hopping_length: int = 0
    coordinator: bool = False
    orchestra: bool = False
    # The slotframe that is being printed.
    handle: int | None = None
    # While a print-out has begun and not ended: its first line, and the schedule before it.
    unfinished: tuple[int, Held] | None = None

    def restart(self, _: dict[str, str], line: int) -> None:
        self.held, self.handle, self.unfinished, self.time_source = Held(), None, None, None

    def begin_list(self, _: dict[str, str], line: int) -> None:
        self.unfinished = line, self.unfinished[1] if self.unfinished else self.held
        self.held, self.handle = Held(), -1

    def begin_shell_list(self, _: dict[str, str], line: int) -> None:
        """The shell prints no last line."""
        self.held, self.handle, self.unfinished = Held(), -1, None

    def end_list(self, _: dict[str, str], line: int) -> None:
        self.handle = self.unfinished = None

    def list_slotframe(self, found: dict[str, str], line: int) -> None:
        # Pasted print-outs often lack their first line.
        if self.handle is None or int(found["handle"]) in self.held.lengths:
            self.held = Held()
        self.handle = int(found["handle"])
        self.held.lengths[self.handle] = int(found["length"])

    def list_link(self, found: dict[str, str], line: int) -> None:
        if self.handle is None or self.handle < 0:
            self.garbled(found, line)
        elif link := self._link(found | {"handle": str(self.handle)}, line):
            self.held.like(link).append(link)

    def add_slotframe(self, found: dict[str, str], line: int) -> None:
        self.remove_slotframe(found, line)
        self.held.lengths[int(found["handle"])] = int(found["length"])

    def remove_slotframe(self, found: dict[str, str], line: int) -> None:
        self.handle = None
        self.held.lengths.pop(int(found["handle"]), None)
        self.held.filed.pop(int(found["handle"]), None)

    def add_link(self, found: dict[str, str], line: int) -> None:
        self.handle = None
        if link := self._link(found, line):
            self.held.like(link).append(link)

    def remove_link(self, found: dict[str, str], line: int) -> None:
        if (link := self._link(found, line)) and (alike := self.held.like(link)):
            same = (at for at, one in enumerate(alike[:100]) if link.address.endswith(one.address))
            del alike[next(same, -1)]

    def garbled(self, _: dict[str, str], line: int) -> None:
        self.held.garbled_line = self.held.garbled_line or line

    def _link(self, found: dict[str, str], line: int) -> Link | None:
        options, kind = option_bits(found["options"]), type_bits(found.get("type", "0"))
        if options is None or kind is None:
            self.garbled(found, line)
            return None
        numbers = int(found["handle"]), int(found["slot"]), int(found["channel"])
        return Link(*numbers, options | kind, digits_of(found["address"]), line)

    def note(self, found: dict[str, str], _: int) -> None:
        """Keep what the line says under the names of its groups."""
        for name, text in found.items():
            setattr(self, name, _FACTS.get(name, digits_of)(text) if text else None)


Action = Callable[[NodeLog, dict[str, str], int], None]
_FACTS: dict[str, Callable[[str], object]] = {
    "name": str.strip,
    "hopping_length": int,
    "coordinator": bool,
    "orchestra": bool,
}
_FIELDS = {
    **{
        name: rf"(?P<{name}>\d{{1,5}})\b"
        for name in ("handle", "length", "slot", "channel", "hopping_length")
    },
    **{name: rf"(?P<{name}>[\w|]*)" for name in ("options", "type")},
    **{name: rf"(?P<{name}>{ADDRESS})" for name in ("address", "time_source", "parent")},
}
_LISTED_LINK = "{options}, type {type}, timeslot {slot}, channel offset {channel}, address {address}"
# Each kind of line, by the words that it starts with. The first of its forms that fits says what to do.
_LINES: dict[str, dict[str, Action]] = {
    r"Starting Contiki|Contiki\S* (?:\S+ )?started": {"": NodeLog.restart},
    "start slotframe list|Schedule: slotframe list": {"": NodeLog.begin_list},
    "end (?:of )?slotframe list": {"": NodeLog.end_list},
    "TSCH schedule:": {"": NodeLog.begin_shell_list},
    r"Slotframe(?:\] H| H|: h)andle ": {
        "{handle}, size {length}": NodeLog.list_slotframe,
        "": NodeLog.garbled,
    },
    r"(?:Link\]?|----) Options ": {
        _LISTED_LINK: NodeLog.list_link,
        "": NodeLog.garbled,
    },
    "add_slotframe |Adding slotframe ": {"{handle}(?:, size)? {length}": NodeLog.add_slotframe},
    "[Rr]emove slotframe ": {"{handle}": NodeLog.remove_slotframe},
    r"add_link (?=sf=|\d)": {
        "sf={handle} opt={options} type={type} ts={slot} ch={channel} addr={address}": NodeLog.add_link,
        "{handle} {options} {type} {slot} {channel} {address}": NodeLog.add_link,
        "": NodeLog.garbled,
    },
    r"remove_link (?=sf=|\d)": {
        "sf={handle} opt={options} type={type} ts={slot} ch={channel} addr={address}": NodeLog.remove_link,
        "{handle} {options} {slot} {channel} {address}": NodeLog.remove_link,
        "": NodeLog.garbled,
    },
    r"channel offset \d+, address| ch=\d+ addr=": {"": NodeLog.garbled},
    "update time source: ": {".*? -> {time_source}": NodeLog.note},
    "-- Time source: ": {"(?:{time_source}|none)": NodeLog.note},
    r"Link-layer address:? |#(?=\w{4}\.\w{4}\.\w{4}\.\w{4}>)": {"{address}": NodeLog.note},
    r"slotmesh *\] address ": {"{address}, parent (?:{parent}|none), name (?P<name>.*)": NodeLog.note},
    "default hopping sequence length: ": {"{hopping_length}": NodeLog.note},
    "starting as (?=coordinator)|-- Is coordinator: (?=1)": {"(?P<coordinator>.)": NodeLog.note},
    r"Orchestra(?: *\]|:) (?=[Ii]nitializ)": {"(?P<orchestra>.)": NodeLog.note},
}
_START = re.compile("|".join(f"({start})" for start in _LINES))
_FORMS = [
    [(re.compile(form.format(**_FIELDS)), act) for form, act in forms.items()] for forms in _LINES.values()
]


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that may matter, with their numbers."""
    number, start, end = 1, 0, 0
    while found := _START.search(text, end):
        begin = text.rfind("\n", 0, found.start()) + 1
        number, start = number + text.count("\n", start, begin), begin
        end = text.find("\n", found.start()) + 1 or len(text)
        yield number, text[begin : min(end, begin + _LONGEST_LINE)].rstrip()


def _statements(line: str) -> Iterator[tuple[Action, dict[str, str]]]:
    """What to do for a line, and with which values. The shell's prompt shares its line with what follows."""
    at = 0
    while start := _START.search(line, at):
        at = start.end()
        for form, act in _FORMS[(start.lastindex or 0) - 1]:
            if found := form.match(line, at):
                at = found.end()
                yield act, found.groupdict()
                break


def play_back(text: str, name: str) -> dict[str, NodeLog]:
    """Each node's log. A line without a prefix belongs to the node that last gave its address, or to ""."""
    logs: dict[str, NodeLog] = defaultdict(NodeLog)
    unprefixed = ""
    for number, line in _lines(_SPACES.sub(" ", _COLOUR.sub("", text))):
        prefix = _PREFIX.match(line)
        for act, found in _statements(line):
            if not prefix and act is NodeLog.restart and logs[unprefixed].address:
                unprefixed = ""
            elif not prefix and act is NodeLog.note and "address" in found:
                unprefixed = _identify(logs, unprefixed, digits_of(found["address"]))
            act(logs[prefix[prefix.lastindex or 0] if prefix else unprefixed], found, number)
        if len(logs) > limits.NODES:
            raise InputError(f"{name}: has more nodes than the limit of {limits.NODES:,}")
    return logs


def _identify(logs: dict[str, NodeLog], current: str, address: str) -> str:
    """The name of the node with this address, which takes over the lines that had no node so far."""
    name = mote_of(address) or dotted(address)
    if not current and "" in logs:
        logs[name] = logs.pop("")
    return name
