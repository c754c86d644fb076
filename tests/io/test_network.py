"""Distances along roads, against Floyd and Warshall's algorithm and published optima."""

import numpy as np
import pytest
from oracles import best_sites
from support import data, manifest, seeds, write

import fastlp

ROADS = "from,to,length,oneway\na,b,4,\nb,c,0,\nc,d,3,yes\nd,a,10,\nx,y,1,\n"
NODES = "id,x,y\na,0,0\nb,4,0\nc,4,1\nd,7,1\nx,50,50\ny,51,50\n"


@pytest.mark.parametrize("seed", seeds(20, 300))
def test_trips_run_from_client_to_site(seed, cli):
    random = np.random.default_rng(seed)
    trips, lines = np.where(np.eye(9), 0.0, np.inf), ["from,to,length,oneway"]
    ends = [(node, (node + 1) % 9) for node in range(9)] + random.integers(0, 9, (12, 2)).tolist()
    for start, end in ends:
        length, oneway = random.choice([0, 1, 3, 7, 9]), random.random() < 0.6
        lines.append(f"n{start},n{end},{length},{'yes' if oneway else 'no'}")
        for pair in [(start, end), (end, start)][: 1 if oneway else 2]:
            trips[pair] = min(trips[pair], length)
    for via in range(9):
        trips = np.minimum(trips, trips[:, [via]] + trips[via])
    clients, sites = (random.choice(9, random.integers(2, 8), replace=False) for _ in range(2))
    weights = random.integers(1, 9, len(clients))
    write(
        "clients.csv",
        "id,weight\n" + "".join(f"n{node},{weight}\n" for node, weight in zip(clients, weights, strict=True)),
    )
    write("sites.csv", "id,node\n" + "".join(f"depot{node},n{node}\n" for node in sites))
    roads = write("roads.csv", "\n".join(lines))
    done = cli(
        "k-median", "clients.csv", "--sites", "sites.csv", "--network", roads, "-k", 2, "-o", "plan.json", "--json"
    )
    costs = weights[:, None] * trips[np.ix_(clients, sites)]
    assert done.json["objective"] == best_sites(costs, np.zeros(len(sites)), np.ones(len(sites)), 2)
    assert cli("verify", "clients.csv", "plan.json", "--exact").code == 0


def test_points_snap_to_the_nearest_node(cli):
    write("clients.csv", "name,x,y\nhome,0.2,0.1\nfarm,6.8,1.3\n")
    write("sites.csv", "name,x,y\ndepot,4,1.2\n")
    files = ["--network", write("roads.csv", ROADS), "--nodes", write("nodes.csv", NODES)]
    done = cli("k-median", "clients.csv", "--sites", "sites.csv", *files, "-k", 1, "-o", "map.svg", "--json")
    # The farm cannot go back up the one-way road.
    assert done.json["objective"] == 4 + (10 + 4)
    assert any("snapped" in note for note in done.json["notes"])


def test_unreachable_clients_are_named(cli):
    write("clients.csv", "name,node\nhome,a\nisland,x\n")
    done = cli(
        "ufl", "clients.csv", "--sites", write("sites.csv", "id,cost\nb,5\n"), "--network", write("roads.csv", ROADS)
    )
    assert done.code == 3 and "'island'" in done.out


@pytest.mark.parametrize(
    ("clients", "roads", "cause"),
    [
        ("id\na\nnowhere\n", ROADS, "no node 'nowhere'"),
        ("id\na\nb\n", ROADS.replace("yes", "maybe"), "line 4"),
        ("id\na\nb\n", ROADS.replace(",3,", ",-3,"), "line 4"),
        ("id\na\nb\n", "from,length\na,1\n", "from, to and length"),
    ],
)
def test_bad_networks_are_explained(cli, clients, roads, cause):
    done = cli("k-median", write("clients.csv", clients), "--network", write("roads.csv", roads), "-k", 1)
    assert done.code == 1 and "roads.csv" in done.err and cause in done.err


@pytest.mark.parametrize("row", manifest("pmed/pmed1.", "pmed/pmed2.", "pmed/pmed5.", "pmed/pmed10."))
def test_pmed_graphs_give_their_published_optima(row):
    header, *edges = (line.split() for line in data(row["file"]).read_text().splitlines() if line.strip())
    # In these files, the last length that is given for a pair is the one that counts.
    lengths = {frozenset(edge[:2]): ",".join(edge) for edge in edges}
    roads = write("roads.csv", "\n".join(["from,to,length", *lengths.values()]))
    nodes = write("clients.csv", "\n".join(["node", *map(str, range(1, int(header[0]) + 1))]))
    result = fastlp.k_median(fastlp.read(nodes, "k-median", network=roads), int(header[2]))
    assert result.objective == float(row["known_value"])
