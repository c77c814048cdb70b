"""Damaged files give a result or one line of InputError, and never another exception."""

import json
import os
import random
import re

import pytest
import test_contiki_ng_logs as logs
from support import ROOT
from test_graphs_and_tsch_sim import GRAPHML, both_ways, config

import slotmesh

FAULTS = ROOT / "tests" / "data" / "faults"
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "60"))
TOKENS = [
    *(b"", b"0", b"1", b"2", b"-1", b"255", b"65535", b"1e999", b"9" * 30, b"0.5", b"NaN", b"null", b"true"),
    *(b"*", b"Rx", b"Sh", b"Adv", b"ffff", b"[]", b"{}", b'""', b'"\\ud800"', b"\n", b",", b"\0", b"\xff"),
    *("²".encode(), "٣".encode()),
]
ORCHESTRA = logs.orchestra(logs.RULES["link-based"][0])
SCHEDULES = {
    "by node": "slotframe,slotframe_length,slot,node,neighbour,channel,options,parent\n0,7,0,s,*,0,Tx|Adv,\n"
    "1,5,1,a,s,1,Tx|Sh,s\n1,5,1,s,*,1,Rx,\n2,3,0,a,*,0,Tx|Rx|Sh,s\n2,3,0,b,*,0,07,a\n",
    "rx rows": (FAULTS / "tx-and-rx-rows.csv").read_text(),
    "records": json.dumps(
        {"slotframe_length": 5, "cells": [{"TS": 1, "from": 2, "to": 1, "options": ["TX"]}]}
    ),
    "print-out": logs.log(logs.STATIC, "4.7", address=logs.nullnet, boot=True),
    "serial line": logs.log(logs.STATIC, "info 4.0", prefix="", boot=True),
    "orchestra": logs.log(ORCHESTRA, "info 5.0").replace("397", "11") + logs.time_source(10, 1),
}
NETWORKS = {
    "graphml": GRAPHML,
    "tsch-sim": config(*both_ways("leaf", LINK_MODEL="UDGM"), *both_ways("relay"), UDGM_RX_SUCCESS=0.5),
    "layout": '{"POSITIONING_LAYOUT": "Star", "POSITIONING_NUM_NODES": 4, "AWGN_GAUSSIAN_STD": 2}',
    "k7": '{"channels": [11, 12]}\nsrc,dst,channels,pdr\n1,2,[11;12],0.9\n2,1,[11],1\n,1,[12],1\n',
    "units": "source,target,link_quality,etx\n,,%,\n1,2,50,2\n",
}


def damaged(data, draw):
    for _ in range(draw.randint(1, 3)):
        words, lines = list(re.finditer(rb'"[^"\n]*"|\w+', data)), data.splitlines(True)
        kind, at = draw.random(), draw.randrange(len(data) + 1)
        if kind < 0.65 and words:
            word, other = draw.choice(words), draw.choice([draw.choice(TOKENS), draw.choice(words)[0]])
            data = data[: word.start()] + other + data[word.end() :]
        elif kind < 0.85 and lines:
            lines[draw.randrange(len(lines))] = draw.choice([b"", draw.choice(lines)])
            data = b"".join(lines)
        else:
            data = data[:at] + draw.choice([b"", draw.randbytes(2) + data[at:]])
    return data


@pytest.mark.filterwarnings("error", "ignore::slotmesh.InputWarning")
@pytest.mark.parametrize("name", SCHEDULES | NETWORKS)
def test_any_bytes_give_a_result_or_an_input_error(file, name):
    read, draw = slotmesh.check if name in SCHEDULES else slotmesh.read_network, random.Random(name)
    whole = (SCHEDULES | NETWORKS)[name].encode()
    read(file(whole))
    refused = 0
    for _ in range(ROUNDS):
        try:
            read(file(damaged(whole, draw)))
        except slotmesh.InputError as error:
            assert "\n" not in str(error)
            refused += 1
    assert 0 < refused < ROUNDS
