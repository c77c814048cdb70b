"""Compile exported source against the stand-in for Contiki-NG, and boot its nodes."""

import re
import subprocess
from collections import defaultdict
from pathlib import Path

import pandas as pd

import slotmesh

STAND_IN = Path(__file__).with_name("stand_in")
HEADERS = "net/linkaddr.h net/netstack.h net/mac/tsch/tsch.h net/ipv6/uip.h net/ipv6/uip-ds6.h sys/log.h"
BROADCAST = "ffff.ffff.ffff.ffff"
OPTIONS = {1: "Tx", 2: "Rx", 4: "Sh"}


def mote(number, ipv6=False):
    """The address that Cooja gives a mote."""
    return (
        ".".join([f"{number:04x}"] * 4) if ipv6 else f"{number % 256:02x}{number // 256:02x}.0000.0000.0000"
    )


def plain(length, *cells):
    columns = ["slot", "sender", "receiver", "channel"]
    return slotmesh.read_schedule(pd.DataFrame(cells, columns=columns).assign(slotframe_length=length))


def settings(folder):
    return dict(re.findall(r"^#define (\w+) (.*)", (folder / "slotmesh-conf.h").read_text(), re.M))


class Program:
    def __init__(self, folder, ipv6=False):
        include = folder / "include"
        for header in HEADERS.split():
            (include / header).parent.mkdir(parents=True, exist_ok=True)
            (include / header).write_text('#include "contiki.h"\n')
        self.path = folder / "node"
        flags = ["-std=c99", "-pedantic", "-Wall", "-Werror", f"-DNETSTACK_CONF_WITH_IPV6={ipv6:d}"]
        places = [f"-I{place}" for place in (STAND_IN, include, folder)]
        sources = ["-imacros", folder / "slotmesh-conf.h", *folder.glob("*.c"), STAND_IN / "stack.c"]
        subprocess.run(["cc", *flags, *places, *sources, "-o", self.path], check=True)

    def output(self, *addresses):
        return subprocess.run(
            [self.path, *addresses], check=True, capture_output=True, encoding="utf-8"
        ).stdout

    def boot(self, *addresses):
        """What the node did to the stack, by the kind of call."""
        done = defaultdict(list)
        for kind, value in re.findall(r"^=(\w+) (.*)", self.output(*addresses), re.M):
            done[kind].append(value)
        return done

    def cells(self, addresses):
        """The installed cells of these nodes, as a table by node. Nodes have the names that they gave."""
        booted = {address: self.boot(address) for address in addresses}
        names = {address: done["name"][0] for address, done in booted.items()} | {BROADCAST: "*"}
        rows = []
        for address, done in booted.items():
            for *numbers, neighbour in map(str.split, done["cell"]):
                handle, length, slot, offset, bits, kind = map(int, numbers)
                words = [word for bit, word in OPTIONS.items() if bits & bit] + ["Adv"] * (kind == 2)
                rows.append(
                    (handle, length, slot, names[address], names[neighbour], offset, "|".join(words), kind)
                )
        columns = "slotframe slotframe_length slot node neighbour channel options kind"
        return pd.DataFrame(rows, columns=columns.split())
