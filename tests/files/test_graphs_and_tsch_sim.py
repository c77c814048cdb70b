"""Networks from NetworkX, GraphML and TSCH-Sim."""

import json
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from reading_support import pdrs

import slotmesh
from slotmesh import InputError, InputWarning, read_network


def test_a_graph_gives_links_and_positions():
    graph = nx.Graph([(1, 2, {"pdr": 0.5}), (2, "c", {"pdr": 1})])
    graph.add_node("alone")
    nx.set_node_attributes(graph, {node: (at, 2 * at) for at, node in enumerate(graph)}, "pos")
    network = read_network(graph)
    assert pdrs(network) == {"12": 0.5, "21": 0.5, "2c": 1, "c2": 1}
    assert network.nodes.set_index("node").loc["alone"].tolist() == [3, 6, 0]


def test_a_network_comes_back_from_its_graph_and_from_graphml(tmp_path):
    network = slotmesh.generate_network("grid", 9, spacing_m=25, path_loss=slotmesh.PathLoss())
    nx.write_graphml(network.to_networkx(), tmp_path / "site.graphml")
    for source in (network.to_networkx(), tmp_path / "site.graphml"):
        again = read_network(source)
        pd.testing.assert_frame_equal(again.nodes, network.nodes)
        pd.testing.assert_frame_equal(again.links, network.links, check_exact=True)


GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="q" for="edge" attr.name="pdr" attr.type="double"><default>0.9</default></key>
<graph edgedefault="directed"><node id="a"/><node id="b"/>
<edge source="a" target="b"/><edge source="b" target="a"><data key="q">0.6</data></edge></graph></graphml>"""


def test_graphml_has_defaults_and_directions(file):
    assert pdrs(read_network(file(GRAPHML))) == {"ab": 0.9, "ba": 0.6}


def test_faulty_graphs(file):
    for source, message in [
        (nx.empty_graph(3), "has no edge"),
        (nx.Graph([(1, "1")]), "two nodes have the name 1"),
        (nx.Graph([(1, 2, {"pdr": 0.5}), (2, 3)]), "edges, row 2: pdr is blank"),
        (file(GRAPHML.replace("0.6", "good")), "is not valid GraphML"),
        (file('<!DOCTYPE a [<!ENTITY b "c">]>' + GRAPHML, "other"), "XML that defines entities"),
    ]:
        with pytest.raises(InputError, match=message):
            read_network(source)


def config(*connections, **more):
    types = [
        {"NAME": "root", "COUNT": 1},
        {"NAME": "leaf", "COUNT": 2, "APP_PACKETS": {"APP_PACKET_PERIOD_SEC": 4}},
        {"NAME": "relay", "START_ID": 7, "COUNT": 1},
    ]
    places = [{"ID": 2, "X": 30}, {"ID": 3, "Y": 40}, {"ID": 7, "X": 20}]
    return json.dumps({"NODE_TYPES": types, "POSITIONS": places, "CONNECTIONS": connections} | more)


def both_ways(kind, **model):
    ends = [("root", kind), (kind, "root")]
    return [{"FROM_NODE_TYPE": one, "TO_NODE_TYPE": other, **model} for one, other in ends]


def test_tsch_sim_gives_links_traffic_and_sink(file):
    entries = both_ways("leaf", LINK_MODEL="UDGM") + both_ways("relay", LINK_QUALITY=0.7)
    network = read_network(file(config(*entries, UDGM_RX_SUCCESS=0.5), "config.json"))
    near, far = 1 - 0.36 * 0.5, 1 - 0.64 * 0.5
    assert pdrs(network) == pytest.approx(
        {"12": near, "21": near, "13": far, "31": far, "17": 0.7, "71": 0.7}
    )
    assert network.rates_pps == {"1": 0, "2": 0.25, "3": 0.25, "7": 0}
    result = slotmesh.solve(slotmesh.build_schedule(network), network=network, queue_size=8, retries=0)
    assert result.nodes["pdr"][:2].tolist() == pytest.approx([near, far])


def test_tsch_sim_links_all_nodes_by_logistic_loss_unless_told_otherwise(file):
    signal_dbm = -100 - 30 * math.log10(30 / 45)
    found = pdrs(read_network(file(config(LOGLOSS_TRANSMIT_RANGE_M=45))))
    assert found["12"] == pytest.approx(1 / (1 + math.exp(-96 - signal_dbm)))
    assert "23" not in found
    noisy = signal_dbm + np.random.default_rng(1).normal(0, 3, 200_000)
    found = pdrs(read_network(file(config(LOGLOSS_TRANSMIT_RANGE_M=45, AWGN_GAUSSIAN_STD=3))))
    assert found["12"] == pytest.approx(np.mean(1 / (1 + np.exp(-96 - noisy))), abs=0.003)


@pytest.mark.parametrize(("layout", "neighbours"), [("Star", "234"), ("Line", "2"), ("Grid", "23")])
def test_tsch_sim_layouts_give_neighbours_the_asked_quality(file, layout, neighbours):
    settings = {"POSITIONING_LAYOUT": layout, "POSITIONING_NUM_NODES": 4, "POSITIONING_LINK_QUALITY": 0.8}
    found = pdrs(read_network(file(json.dumps(settings))))
    assert [node for node in "234" if found.get(f"1{node}") == pytest.approx(0.8)] == list(neighbours)


def test_tsch_sim_connections_are_directed(file):
    path = file(config(*({"FROM_ID": node, "TO_ID": 1, "LINK_QUALITY": 0.5} for node in (2, 3, 7))))
    with pytest.raises(InputError, match="--mirror-links"):
        read_network(path, sink=1)
    assert set(pdrs(read_network(path, mirror_links=True)).values()) == {0.5}


def test_tsch_sim_says_what_it_does_not_follow(file):
    with pytest.warns(InputWarning, match="go to node 1, but are taken to go to the sink 7"):
        read_network(file(config()), sink=7)
    with pytest.warns(InputWarning, match="MOBILITY_MODEL is not used"):
        read_network(file(config(MOBILITY_MODEL="Line")))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (config({"FROM_ID": 1, "TO_ID": 9}), "CONNECTIONS entry 0: TO_ID is 9, but no node has that ID"),
        (config({"NODE_TYPE": "lef"}), "NODE_TYPE must be one of 'root', 'leaf'"),
        (config({"NODE_TYPE": "leaf", "LINK_QUALITY": 70}), "LINK_QUALITY must be"),
        (config({"NODE_TYPE": "leaf", "LINK_MODEL": "PisterHack"}), "'PisterHack' is not read"),
        (config({"NODE_TYPE": "leaf"}, {"FROM_ID": 2, "TO_ID": 3}), "2 -> 3 is given twice"),
        (config(TRACE_FILE="site.k7"), "K7 trace 'site.k7'"),
        ('{"POSITIONING_LAYOUT": "Mesh"}', "at random"),
        ('{"POSITIONING_NUM_NODES": 50000}', "connected pairs: .* above the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_faulty_configurations(file, content, message):
    with pytest.raises(InputError, match=message):
        read_network(file(content))


def test_a_graph_without_a_relay_names_the_node_that_lost_its_parent():
    graph = slotmesh.generate_network("grid", 4).to_networkx()
    graph.remove_node(relay := graph.nodes["3"]["parent"])
    with pytest.raises(slotmesh.InputError, match=f"node 3 has the parent {relay}, which is not in"):
        slotmesh.read_network(graph, sink=0)
