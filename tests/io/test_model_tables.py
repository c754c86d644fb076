"""Tables and lists that state a model, against HiGHS and brute force on the same numbers."""

import itertools
import re
import shlex
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from support import EXAMPLES, write

import fastlp

TABLES = EXAMPLES / "tables"
SETS = {"north": "abc", "east": "cd", "south": "bde", "west": "ae", "hub": "c"}
COSTS = {"north": 7, "east": 3, "south": 4, "west": 2, "hub": 1}


def objective(cli, command, path, *options):
    outcome = cli(command, path, *options, "-o", "result.json")
    assert outcome.code == 0, outcome.err
    assert cli("verify", path, "result.json", "--exact", "--as-solved").code == 0
    return pytest.approx(fastlp.read_result("result.json").objective)


def subsets(things):
    return itertools.chain.from_iterable(itertools.combinations(things, size) for size in range(len(things) + 1))


def cheapest_cover(costs):
    covers = (some for some in subsets(SETS) if set("".join(map(SETS.get, some))) == set("abcde"))
    return min(sum(map(costs.get, some)) for some in covers)


def marks(mark, blank):
    rows = {name: [mark if element in members else blank for element in "abcde"] for name, members in SETS.items()}
    return pd.DataFrame(rows, index=list("abcde")).T.assign(Cost=COSTS)


def pairs(header):
    return header + "\n" + "".join(f"{name},{one},{COSTS[name]}\n" for name in SETS for one in SETS[name])


@pytest.mark.parametrize(
    "text",
    [
        pairs("set,element,cost"),
        pairs("Vendor,Feature,Price"),
        marks(1, 0).to_csv(),
        marks("x", "").to_csv(sep=";"),
        marks("yes", "no").T.to_csv(),
    ],
)
def test_a_cover_with_costs(cli, text):
    assert objective(cli, "set-cover", write("t.csv", text)) == cheapest_cover(COSTS)


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("t.txt", lambda name, members: f"{name}: {', '.join(members)}"),
        ("t.dat", lambda _, members: " ".join(str(ord(one)) for one in members)),
    ],
)
def test_a_set_on_each_line(cli, name, line):
    path = write(name, "\n".join(itertools.starmap(line, SETS.items())))
    assert objective(cli, "set-cover", path) == cheapest_cover(dict.fromkeys(SETS, 1))


def test_the_other_questions_about_sets(cli):
    hitting = min(len(some) for some in subsets("abcde") if all(set(some) & set(one) for one in SETS.values()))
    apart = (some for some in subsets(SETS) if len(set(held := "".join(map(SETS.get, some)))) == len(held))
    packing = max(sum(map(COSTS.get, some)) for some in apart)
    assert objective(cli, "hitting-set", write("t.csv", pairs("set,element,cost"))) == hitting
    assert objective(cli, "set-packing", write("t.csv", pairs("bid,item,value"))) == packing
    listed = {name: list(elements) for name, elements in SETS.items()}
    assert fastlp.hitting_set(listed).objective == hitting
    assert fastlp.set_packing(listed, value=COSTS).objective == packing


@pytest.mark.parametrize("seed", range(4))
def test_dominating_sets(seed):
    edges = np.random.default_rng(seed).integers(0, 9, (10, 2)).tolist()
    vertices = {end for edge in edges for end in edge}
    reached = lambda some: {end for edge in edges if set(edge) & set(some) for end in edge}  # noqa: E731
    assert fastlp.dominating_set(edges).objective == min(
        len(some) for some in subsets(vertices) if reached(some) == vertices
    )


@pytest.mark.parametrize(
    ("command", "name", "forged"),
    [
        ("set-packing", "bids.csv", ["A", "B"]),
        ("hitting-set", "teams.txt", ["legal", "sales"]),
        ("dominating-set", "posts.gr", ["1", "2"]),
    ],
)
def test_a_wrong_choice_is_rejected(cli, command, name, forged):
    result = cli(command, TABLES / name, "--json").out
    write("r.json", re.sub(r'"chosen":\s*\[[^\]]*\]', f'"chosen": {forged}'.replace("'", '"'), result))
    assert cli("verify", TABLES / name, "r.json").code == 5


@pytest.mark.parametrize("seed", range(6))
def test_a_blend_either_way_round(cli, seed):
    random = np.random.default_rng(seed)
    content, cost, most = random.integers(1, 20, (3, 6)), random.integers(1, 9, 6), random.integers(2, 5, 6)
    low, high = content @ np.full(6, 0.9), content @ np.full(6, 1.1)
    table = pd.DataFrame(content.T, index=[f"ore {name}" for name in "ABCDEF"], columns=["iron", "tin", "zinc"])
    table = table.assign(Price=cost, Available=most).astype(float)
    table.loc["At least"], table.loc["At most"] = [*low, None, None], [*high, None, None]
    best = linprog(cost, np.vstack([content, -content]), np.append(high, -low), bounds=[(0, top) for top in most])
    path = write("t.csv", (table.T if seed % 2 else table).to_csv())
    assert objective(cli, "pack-cover", path, "--sensitivity") == best.fun
    assert set(fastlp.read_result("result.json").solution["x"]) <= set(table.index)


def test_a_tableau_and_its_answer(cli):
    cost, routes = [4, 6, 9, 5, 3, 8, 7, 2], [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)]
    rows = [[sign * (route[side] == at) for route in routes] for side, sign in ((0, 1), (1, -1)) for at in range(3)]
    best = linprog(cost, rows, [50, 40, 60, -45, -35, -55])
    assert objective(cli, "pack-cover", TABLES / "tableau.csv", "-o", "a.xlsx") == best.fun
    answer = pd.read_excel("a.xlsx", "Answer", index_col=0, engine="calamine")
    assert answer.loc["Total", ["Ashby", "Brook", "Clive"]].tolist() == [45, 35, 55]
    assert np.isnan(answer.loc["East", "Clive"])


def test_a_rota_and_its_answer(cli):
    table = pd.read_csv(TABLES / "rota.csv", index_col=0)
    works, needs = (table.iloc[:-1, :-1] == "x").to_numpy(float), table.iloc[-1, :-1].to_numpy(float)
    best = linprog(table["Wage"].iloc[:-1], -works.T, -needs, integrality=1)
    assert objective(cli, "pack-cover", TABLES / "rota.csv", "--whole", "-o", "a.xlsx") == best.fun
    answer = pd.read_excel("a.xlsx", "Answer", index_col=0, engine="calamine")
    assert answer.loc["Total", "Wage"] == pytest.approx(best.fun)
    assert (answer.loc["Total", "Mon":"Sun"].to_numpy() >= needs).all()


def test_marxan(cli):
    bounds = [(0, 1), (0, 1), (1, 1), (0, 1), (0, 0)]
    best = linprog([4, 3, 5, 2, 1], [[-6, 0, -2, -3, -1], [-1, -5, 0, -2, -2]], [-6, -6], bounds=bounds, integrality=1)
    assert objective(cli, "pack-cover", TABLES / "reserve") == best.fun
    assert cli("batch", "auto", TABLES / "reserve", "--out", "out").out.count("pack-cover") == 1
    shutil.copytree(TABLES / "reserve", "edged")
    write("edged/input.dat", "INPUTDIR input\nPUVSPRNAME puvspr.dat\nBOUNDNAME bound.dat\nBLM 2\n")
    assert "a boundary cost is not linear" in cli("pack-cover", "edged").err
    assert objective(cli, "pack-cover", "edged", "--ignore", "boundary") == best.fun


def test_inspect_shows_the_model(cli):
    shown = cli("inspect", TABLES / "diet.csv").out
    assert "Protein (g): 4 Bread + 8 Milk + 7 Cheese + 9 Beans >= 60" in shown


@pytest.mark.parametrize(
    ("command", "name", "value"),
    [
        ("set-cover", "staff.csv", 180),
        ("set-cover", "cameras.csv", 7),
        ("set-cover", "baskets.fimi", 3),
        ("set-cover", "coursera-cover.txt", 2),
        ("hitting-set", "clauses.hgr", 2),
        ("dominating-set", "posts.gr", 2),
        ("set-packing", "lots.cats", 12),
        ("cflp", "coursera-facility.txt", 55 + 2 * 2**0.5 + 2 + 3),
        ("cflp", "holmberg.txt", 55 + 5 + 8 + 6 + 7),
        ("cflp", "pmedcap.txt", 3 + 2 + 2),
        ("ufl", "study.xlsx", 550 + 30 * 13 + 20 * 45 + 25 * 13),
    ],
)
def test_the_examples(cli, command, name, value):
    assert objective(cli, command, TABLES / name) == value


TRIPS = [("Kiln", "a", 2), ("Kiln", "b", 9), ("Kiln", "c", 4), ("Mill", "a", 8), ("Mill", "b", 1), ("Mill", "c", 3)]


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_a_hint_follows_the_meaning_of_the_headers(cli, order):
    path = write(
        "t.csv", pd.DataFrame(TRIPS, columns=["Clinic", "Village", "Minutes"]).iloc[:, list(order)].to_csv(index=False)
    )
    (hint,) = re.findall(r"--columns \S+", cli("k-median", path, "-k", 1).err)
    assert objective(cli, "k-median", path, "-k", 1, *hint.split()) == 12


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        (pairs("Foo,Bar,cost"), r"(--columns \S+) if each Foo is a set"),
        (pairs("set,element,Foo"), r"(--columns \S+) if they are the sets' costs"),
    ],
)
def test_a_hint_gives_the_right_cover(cli, text, hint):
    words = shlex.split(re.search(hint, cli("set-cover", write("t.csv", text)).err)[1])
    assert objective(cli, "set-cover", "t.csv", *words) == cheapest_cover(COSTS)


def test_a_bare_matrix_asks_which_way_round(cli):
    path = write("t.csv", marks(1, 0).drop(columns="Cost").to_csv())
    hint = re.search(r"give (--layout \S+) for the rows", cli("set-cover", path).err)[1]
    assert objective(cli, "set-cover", path, *hint.split()) == cheapest_cover(dict.fromkeys(SETS, 1))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("m.dat", "set FOOD := a b;\nparam cost := a 1 b 2;\n", "AMPL.*glpsol"),
        ("m.lp", "/* a model */\nmax: 3x + 2y;\nc1: x + y <= 4;\n", "lp_solve.*-wfmps"),
        ("m.txt", "0.5 3.25 9\n7 1 2.5\n", "not recognised"),
        ("m.csv", "food,cost,iron\na,1,2\nb,2,3\n", "no minimum or maximum"),
        ("m.csv", "food,cost,iron\na,1,2\nb,,3\nmin,,4\n", "line 3: 'b' has no cost"),
        ("m.csv", "set,element,cost\na,p,1\na,q,2\n", "line 3: the cost of 'a' is 2 here, but 1 above"),
    ],
)
def test_refusals(cli, name, text, cause):
    outcome = cli("pack-cover", write(name, text))
    assert outcome.code == 1
    assert re.search(cause, outcome.err)


BLEND = linprog([2, 4.5, 1.5], [[-9, -44, -11], [2, 7, 11]], [-18, 6], [[1, 1, 1]], [1])
CAPPED = linprog(
    [2, 4.5, 1.5], [[-9, -44, -11], [2, 7, 11]], [-18, 6], [[1, 1, 1]], [1], [(0, 0.5), (0, 0.4), (0, 0.3)]
)
MIX = linprog([-45, -80], [[2, 5], [5, 20], [0, -1]], [200, 600, -5])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Feed,Cost,Protein,Fibre\nCorn,2,9%,2%\nSoy,4.5,44%,7%\nOats,1.5,11%,11%\nMin,,18%,\nMax,,,6%", BLEND.fun),
        ("Feed,Cost,Protein,Fibre\nCorn,2,9%,2%\nSoy,4.5,44%,7%\nOats,1.5,11%,11%\nMin %,,18,\nMax %,,,6", BLEND.fun),
        ("Feed,Cost,P (%),F (%)\nCorn,2,9,2\nSoy,4.5,44,7\nOats,1.5,11,11\nMin,,18,\nMax,,,6", BLEND.fun),
        ("Feed,Cost,P,F,Max %\nCorn,2,9,2,50\nSoy,4.5,44,7,40\nOats,1.5,11,11,30\nMin,,18,,\nMax,,,6,", CAPPED.fun),
        ("Food,Cost,Iron (%)\nKale,2,20\nBeef,3,25\nMin,,100", 10),
        (",Chair,Table,,RHS\nProfit,45,80,,\nLabour,2,5,<=,200\nWood,5,20,<=,600\nOrder,0,1,>=,5", -MIX.fun),
        ("Product,Selling price,Card stock,Min\nBudget desk,9,2,\nChair,4,1,2\nAvailable,,10,", 8 + 4 * 9),
        ("Food,Cost,Protein\nChicken stock,1,2\nValue burger,3,9\nPepsi Max,1,0\nRequirement,,18", 6),
        ("Supply,B,A,Mill\n5,6,4,P\n6,3,5,Q\n,4,4,Demand", 4 * 4 + 4 * 3),
        ("Item,Value,Weight\nA,60,10\nB,100,20\nC,120,30\nCapacity,,50", 60 + 100 + 80),
        ("Project,Benefit,Cost\nA,60,10\nB,100,20\nC,120,30\nBudget,,50", 60 + 100 + 80),
        ("Profit,A,B,Supply\nP,4,6,5\nQ,5,3,6\nMaximum,4,4,", 4 * 5 + 4 * 6),
    ],
)
def test_tables_as_people_write_them(cli, text, value):
    assert objective(cli, "pack-cover", write("t.csv", text)) == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Product,Price,Wood\nChair,45,5\nTable,80,20\nAvailable,,600", "call it Profit"),
        ("Product,Profit,Labour (min)\nChair,45,30\nTable,80,60\nAvailable (h),,200", "differ in their units"),
        ("Mill,A,B,Supply (t)\nP,4,6,5\nQ,5,3,6\nDemand (kg),4000,4000,", "differ in their units"),
        ("Mill,A,B,Milling cost,Supply\nP,4,6,1,5\nQ,5,3,2,6\nDemand,4,4,,", "if this is a transport tableau"),
        ("Food,Cost,Iron,Zinc\nKale,2,2 mg,1\nBeef,3,5 mg,1\nMin,,9 mg,1", "'2 mg' is not a number"),
        ("Person,sql,go,Cost\nAnn,x,,1\nBob,,(x),1\nCy,,x,1", "'(x)' is not a number"),
    ],
)
def test_nothing_is_dropped_or_guessed(cli, text, cause):
    assert cause in cli("pack-cover", write("t.csv", text)).err


@pytest.mark.parametrize("parting", [", ", ";", " "])
def test_a_list_in_one_cell(cli, parting):
    table = pd.DataFrame({"Person": list(SETS), "Skills": map(parting.join, SETS.values()), "Cost": COSTS.values()})
    assert objective(cli, "set-cover", write("t.csv", table.to_csv(index=False))) == cheapest_cover(COSTS)


def test_pairs_that_do_not_count(cli):
    rows = [(name, one, "yes" if one in SETS[name] else "no", COSTS[name]) for name in SETS for one in "abcde"]
    table = pd.DataFrame(rows, columns=["Person", "Skill", "Has", "Cost"])
    assert objective(cli, "set-cover", write("t.csv", table.to_csv(index=False))) == cheapest_cover(COSTS)
    assert fastlp.set_cover(table).objective == cheapest_cover(COSTS)


def test_data_frames():
    assert fastlp.set_cover(pd.DataFrame({"set": [1, 1, 2, 2, 3], "element": [1, 2, 2, 3, 1]})).objective == 2
    assert fastlp.set_cover(marks(1, 0)).objective == cheapest_cover(COSTS)
    assert fastlp.pack_cover(pd.read_csv(TABLES / "diet.csv")).objective == pytest.approx(4 * 0.45 + 3 * 0.55 + 0.075)


def test_sites_that_are_called_like_axes(cli):
    write("s.csv", "site,open_cost\nX,1\nY,20\n")
    assert objective(cli, "ufl", write("m.csv", ",X,Y\na,1,9\nb,8,2\n"), "--sites", "s.csv") == 10
