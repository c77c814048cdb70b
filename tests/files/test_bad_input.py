"""Bad input gets one message with the file, the line and the cause."""

import gzip
import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

import slotmesh
from slotmesh import InputError, limits
from slotmesh.api.reading import read_traffic

CELLS = "slotframe_length,slot,sender,receiver,channel\n"
READERS = {
    "links": slotmesh.read_network,
    "positions": lambda path: slotmesh.read_network(positions=path, range_m=10),
    "parents": lambda path: slotmesh.read_network(parents=path),
    "traffic": read_traffic,
    "cells": slotmesh.read_schedule,
}
FAULTS = {
    "links": [
        ("", ": the file is empty"),
        ("sep= \nfrom goal\n", "line 2: no column target"),
        ("source,target\n", "line 1: the link table has no row"),
        ("1,2\n2,3\n", "line 1: no column source or target among the headings '1', '2'"),
        ("Title\nsource;traget\n1;2", "line 2: no column target"),
        ("source,target,pdr,PDR\na,b,1,1", "line 1: two columns, 'pdr' and 'PDR'"),
        ("source,target,prd\na,b,0.5", "line 1: the column 'prd' looks like pdr"),
        ("source,target,Mean PDR\na,b,0.5", "line 1: the column 'Mean PDR' looks like pdr"),
        ("source,target,pdr\n\na,b,95", "line 3: pdr 95 is above 1. If it is a percentage"),
        ("source,target,pdr\na,b,120%", "line 2: pdr 120% is above 100%"),
        ("source,target,pdr %\na,b,0.9", "line 2: pdr 0.9 is ambiguous"),
        ("source,target,pdr\na,b,NaN", "line 2: pdr must be a finite number, not 'NaN'"),
        ("source,target,pdr\na,b,-0.1", "line 2: pdr -0.1 is negative"),
        ("source,target,pdr\na,b,1\nb,c", "line 3: pdr is blank"),
        ("source,target,pdr\na,b,0,95", "line 2: the row has more values than the header"),
        ("source,target,pdr,\na,b,0,95", "line 2: the row has more values than the header"),
        ("source,target,pdr,per\na,b,0.9,0.5", "line 2: per 0.5 contradicts"),
        ('source,target,note\na,b,"1\n2"\nb,b,', "line 4: source b has a link to itself"),
        ('source,target,note\na,b,"open\nb,c,\n', "line 2: a quotation mark opens"),
        ("source,target,pdr\na,b,1\nc,b,1\na,b,0.5", "lines 2 and 4: a -> b is listed twice"),
        ("source,target\na,b\n#a,c", "line 3: source #a may be a name or a commented out"),
        ("source,target\n1.41592E+15,b", "line 2: source 1.41592E+15 is a long name that a spreadsheet"),
        (f"source,target\n{'n' * 201},b", "line 2: source has 201 characters"),
        ("source,target\na\x1b,b", "line 2: source 'a\\x1b' has a line break or another control"),
        ("source,target\nä,b\n".encode() + b"\xe4,c", "line 3: is not UTF-8, although"),
        (b"source,target\n\x81,b", "line 2: is not UTF-8 or Windows-1252"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not text"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "an old or password-protected Excel file"),
        (b"PK\x03\x04 cut short", "is not an xlsx workbook"),
        (b"PAR1\0 cut short", "the Parquet file is damaged"),
        (gzip.compress(b"source,target\na,b\n", mtime=0)[:-6], "the gzip file is damaged"),
    ],
    "positions": [
        ('node,x,y\na,"1,000",0', "line 2: x 1,000 is ambiguous"),
        ("node;x;y\na;1,000;0", "line 2: x 1,000 is ambiguous"),
        ("node;x;y\na;1.000;0,5", "line 2: x 1.000 is ambiguous"),
        ("node,x (px),y\na,1,0", "line 1: the unit of the column 'x (px)' is unknown"),
        ("id,mac,x,y\n1,a,0,0", "line 1: two columns, 'id' and 'mac', could be node"),
        ("node,x,y\na,inf,0", "line 2: x must be a finite number"),
        ("node,x,y\na,1e200,0", "line 2: x 1e200 is above the limit"),
        ("node,x,y,z\na,0,0,1\nb,1,1,", "line 3: z is blank"),
        ("node,x,y\na,0,0\na,1,0", "lines 2 and 3: a is listed twice, with different positions"),
        ("node,x,y\na,0,0\nTotal,0,0", "line 3: the last row looks like a row of totals"),
    ],
    "parents": [
        ("node,parent\ns,\na,b\nb,a", "line 3: routing loop: a -> b -> a"),
        ("node,parent\na,s\nb,s\na,b", "lines 2 and 4: node a has two parents"),
        ("node,parent\ns,\nt,\na,s", "lines 2 and 3: two sinks"),
        ("node,parent\na,s\nb,t", "lines 2 and 3: two sinks"),
        ("node,parent\na,\na,s", "lines 2 and 3: node a has both a parent and none"),
        ("node,parent\ns,-\na,s", "line 2: parent - is ambiguous"),
    ],
    "traffic": [
        ("node,load\na,1", "line 1: no column rate_pps or interval_s"),
        ("node,intervall_s\na,1", "line 1: the column 'intervall_s' looks like interval_s"),
        ("node,rate_pps\na,-1", "line 2: rate_pps -1 is negative"),
        ("node,interval_s\na,0", "line 2: interval_s 0 is too short"),
        ("node,interval_s\na,5 slots", "line 2: interval_s must be a finite number"),
        ("node,rate_pps,interval_s\na,1,2", "line 2: interval_s 2 contradicts"),
        ("node,rate_pps\na,1\na,2", "lines 2 and 3: a is listed twice"),
    ],
    "cells": [
        (CELLS + "5,1,a,s,11\n\n5,5,b,s,11", "line 4: slot 5 is beyond the slotframe"),
        (CELLS + "5,1,a,s,11\n6,2,b,s,11", "lines 2 and 3: slotframe_length is both 5 and 6"),
        (CELLS + "0,0,a,s,11", "line 2: slotframe_length must be given"),
        (CELLS + "5,1.5,a,s,11", "line 2: slot 1.5 is not a whole number"),
        (CELLS + "5,1e30,a,s,11", "line 2: slot 1e30 is too large"),
        (CELLS + "2000,1.000,a,s,11\n2000,2,b,s,11", "line 2: slot 1.000 is ambiguous"),
        (CELLS + "1e9,1,a,s,11", "line 2: slotframe length: 1,000,000,000 is above the limit"),
        (CELLS + "5,1,a,s,65536", "line 2: channel 65536 is neither"),
        (CELLS + "5,1,a,s,11\n5,1,b,a,12", "lines 2 and 3: slot 1: a -> s and b -> a collide"),
        (CELLS + "5,1,a,s,11\n5,1,b,s,11", "collide in a shared cell"),
        (CELLS[:-1] + ",slot_duraton_s\n5,1,a,s,11,0.015", "looks like slot_duration_s"),
        (CELLS[:-1] + ",superframe_order\n20,9,a,s,11,3", "line 2: slotframe_length 20 is no DSME"),
        (CELLS[:-1] + ",superframe_order\n16,2,a,s,11,3", "line 2: slot 2: a -> s lies in a DSME CAP slot"),
        (CELLS[:-1] + ",cap_reduction\n16,9,a,s,11,1", "line 2: cap_reduction needs a superframe_order"),
    ],
}


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [pytest.param(kind, *fault, id=f"{kind} {fault[1]}") for kind in FAULTS for fault in FAULTS[kind]],
)
def test_message_names_file_line_and_cause(tmp_path, kind, content, message):
    path = tmp_path / "input.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        READERS[kind](path)
    assert str(caught.value).startswith(str(path))
    assert "\n" not in str(caught.value)


def test_faults_in_what_is_not_a_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: cannot be read: No such file"):
        slotmesh.read_schedule(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder, but not an AnalyticalMultiHop experiment"):
        slotmesh.read_schedule(tmp_path)
    with pytest.raises(InputError, match="must be a path or a DataFrame"):
        slotmesh.read_network([("a", "b")])
    with pytest.raises(InputError, match="the link table, row 2: pdr is blank or NaN"):
        slotmesh.read_network(pd.DataFrame({"source": [1, 2], "target": 0, "pdr": [1, np.nan]}))
    with pytest.raises(InputError, match="the rate of node a must be a finite number"):
        read_traffic({"a": np.nan})


def test_traffic_keeps_its_lines_for_later_stages(tmp_path):
    (tmp_path / "cells.csv").write_text(CELLS + "5,1,a,s,11")
    (tmp_path / "traffic.csv").write_text("node,rate_pps\na,1\na,1\n\nghost,2")
    schedule = slotmesh.read_schedule(tmp_path / "cells.csv")
    with pytest.raises(InputError, match=r"traffic\.csv, line 5: node ghost has traffic but no cell"):
        slotmesh.solve(schedule, queue_size=4, traffic=tmp_path / "traffic.csv")


def test_check_lists_what_reading_refuses(tmp_path):
    (tmp_path / "cells.csv").write_text(CELLS + "5,1,a,s,11\n5,1,b,a,12\n5,2,b,a,12\n5,2,c,b,13")
    assert [fault.slot for fault in slotmesh.check(tmp_path / "cells.csv")] == [1, 2]


def zipped(content):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", content)
    return data.getvalue()


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("FILE_BYTES", b"a" * 5001, "size in bytes: 5,001 is above the limit"),
        ("FILE_BYTES", gzip.compress(b"a" * 5001), "decompressed, it is larger than the limit"),
        ("FILE_BYTES", zipped("a" * 5001), "decompressed size in bytes: 5,001 is above the limit"),
        ("TABLE_VALUES", b"source,target\n" + b"," * 5001, "values in the table"),
        ("TABLE_VALUES", pd.DataFrame({"source": [0] * 5001}).to_parquet(), "values: 5,001"),
        ("NODES", b"source,target\n" + b"".join(b"%d,s\n" % n for n in range(5000)), "nodes: 5,001"),
        ("XML_ELEMENTS", b"<simconf>" + b"<a/>" * 5001, "XML elements"),
        (None, b"<simconf>" + b"<a>" * 100, "XML nesting is above the limit of 32"),
        (None, zipped("<a>" * 100), "XML nesting is above the limit of 32"),
        (None, b'<!DOCTYPE a [<!ENTITY b "c">]><simconf>&b;</simconf>', "XML that defines entities"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_limits(tmp_path, monkeypatch, limit, content, message):
    if limit:
        monkeypatch.setattr(limits, limit, 5000)
    (tmp_path / "large").write_bytes(content)
    with pytest.raises(InputError, match=message):
        slotmesh.read_network(tmp_path / "large")
