"""Graphs and models as other tools write them."""

import os

import highspy
import numpy as np
import pytest
import scipy.io
from support import write

import fastlp


def edges_of(text, name="g.csv"):
    graph = fastlp.read(write(name, text), "vertex-cover")
    return sorted(
        "-".join(sorted(pair))
        for pair in zip(graph.vertices.take(graph.tails), graph.vertices.take(graph.heads), strict=True)
    ), " ".join(graph.notes)


@pytest.mark.parametrize(
    ("text", "edges", "note"),
    [
        ("source,target\n#a,b\nb,%c\n", ["#a-b", "%c-b"], ""),
        ("0,1,0\n1,0,1\n0,1,0\n", ["1-2", "2-3"], "adjacency matrix"),
        ("0 2.5 0\n2.5 0 4\n0 4 0\n", ["1-2", "2-3"], "adjacency matrix"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", ["a-b", "b-c"], "adjacency matrix"),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", ["a-b", "b-c"], "adjacency matrix"),
        ("1 2 3\n2 3\n3\n", ["1-2", "1-3", "2-3"], "its neighbours"),
        ("1 2 4\n2 1 3\n3 2 4\n4 3 1\n", ["1-2", "1-4", "2-3", "3-4"], "its neighbours"),
        ("a: b, c\nb: d\n", ["a-b", "a-c", "b-d"], "its neighbours"),
        ("1 2 7\n2 3 9\n3 1 8\n", ["1-2", "1-3", "2-3"], ""),
        ("a b {'w': 1, 'colour': 'dark red'}\nb c {}\n", ["a-b", "b-c"], ""),
    ],
)
def test_graphs(text, edges, note):
    found, notes = edges_of(text, "g.edges")
    assert found == edges
    assert note in notes if note else not notes


def optimum(name, text, solve=fastlp.pack_cover):
    problem = fastlp.read(write(name, text))
    result = solve(problem, eps=1e-9)
    assert result.status == "solved" and fastlp.verify(problem, result, exact=True)
    return result.objective


def mps(columns=" x c 2 r 1\n", rhs=" b r 3\n", head="NAME m\n", tail=""):
    return f"{head}ROWS\n N  c\n G  r\nCOLUMNS\n{columns}RHS\n{rhs}{tail}ENDATA\n"


MTX = "%%MatrixMarket matrix coordinate {} general\n"


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("m.mps", mps(" x c 2 r 1 $ a remark\n", " b r 3 $ and one more\n"), 6),
        ("m.mps", mps(" x c .2d1 r 1\n", " b r 30D-1\n"), 6),
        ("m.mps", mps("    y         c         9\n    x 1       c         2\n              r         1\n"), 6),
        ("m.mps", mps(rhs=" b c 10\n r 3\n"), -4),
        ("m.mps", mps(head="NAME m\n  OBJSENSE MAX\n", tail="BOUNDS\n UP b x 5\n"), 10),
        ("m.lp", "min\n 2 f(a-b) + x[c + d]\nst\n r[e-f]: f(a-b) >= 1\n x[c + d] >= 3\nend\n", 5),
        ("m.lp", "min\n 3 x +\n end\nst\n x >= 1\n end >= 2\n end + x >= 5\nend\n", 7),
        ("m.lp", "max\n x\nst\n r: x + y - s = 3\nbounds\n s <= 2\nend\n", 5),
        ("m.lp", "min\n x\nst\n r: x + s = 3\nbounds\n -1 <= s <= 2\nend\n", 1),
        ("m.lp", "min\n x - 2.5\nst\n x >= 3\nend\n", 0.5),
        ("m.mtx", MTX.format("unsigned-integer") + "1 1 1\n1 1 2\n% fastlp cost: 6\n", 3),
        ("m.yaml", "objective: {x: 2}\nupper: null\nconstant: ~\nconstraints: [{terms: {x: 1}, min: 1, max: null}]", 2),
    ],
)
def test_models(name, text, value):
    assert optimum(name, text) == pytest.approx(value)


@pytest.mark.parametrize("fixing", [" one = 1", " 2 one = 2", "bounds\n one = 1", "bounds\n one = 2.5"])
def test_a_cover_with_a_column_for_its_constant(fixing):
    text = f"min\n 3 a + 4 b + 10 one\nst\n a + b >= 1\n a <= 1\n{fixing}\nend\n"
    assert optimum("m.lp", text, fastlp.set_cover) == (28 if "2.5" in fixing else 13)


def test_a_negative_constant_counts_in_the_gap():
    from dataclasses import replace

    lp = fastlp.generate("set-cover", 20_000)
    value = fastlp.pack_cover(lp, eps=1e-7).objective
    result = fastlp.pack_cover(replace(lp, constant=-0.9 * value), eps=0.01)
    assert result.status == "solved" and result.objective <= 0.1 * value * 1.0101


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.mps", mps(tail="BOUNDS\n UP one x 5\n UP two x 4\n"), "line 11: 'two' is a second BOUNDS set"),
        ("m.lp", "min\n x\nst\n 3(x+y) >= 1\nend\n", "line 4: .*brackets cannot group terms"),
        ("m.lp", "min\n x\nst\n x >= 1\nend\n x >= 2\n", "line 5: the model goes on after this End"),
        (
            "m.lp",
            "min\n x + gen\nst\n x >= 1\nbinary\n gen\n x\nend\n",
            "line 6: 'gen' could be a heading or the variable",
        ),
        ("m.mtx", MTX.format("real") + "% fastlp cost = 6\n1 1 1\n1 1 2\n", "line 2: a key is written as"),
    ],
)
def test_models_that_could_be_misread_are_refused(name, text, message):
    with pytest.raises(fastlp.InputError, match=message):
        fastlp.read(write(name, text))


def test_a_misspelt_variable_gets_a_warning():
    text = "min\n 3 Steel + iron + x1\nst\n steel + iron + x2 >= 1\nend\n"
    with pytest.warns(UserWarning, match="'Steel'.*'steel'"):
        assert fastlp.pack_cover(fastlp.read(write("m.lp", text))).objective == 0


def test_a_place_on_the_globe_is_at_no_distance_from_itself():
    text = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 50.1 8.4\n2 48.1 11.3\n"
    assert optimum("m.tsp", text, lambda problem, eps: fastlp.k_median(problem, 2)) == 0


def test_writers_mean_the_same_to_other_readers():
    fastlp.write(fastlp.positive_lp([[1, 1]], rhs=3), "m.mps", whole=True)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("m.mps")
    assert highs.getLp().col_upper_ == [np.inf, np.inf]
    graph = fastlp.read(write("g.yaml", "edges: [[a, b], [b, c]]\nweights: {a: 0.5}"))
    fastlp.write(graph, "g.mtx")
    assert scipy.io.mmread("g.mtx").toarray().tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    with pytest.raises(fastlp.InputError, match="METIS allows only whole numbers"):
        fastlp.write(graph, "g.graph")


def test_a_large_mps_file_with_many_names_reads_as_highs_reads_it():
    fastlp.write(fastlp.generate("vertex-cover", 150_000), "large.mps")
    assert os.path.getsize("large.mps") > 2**22
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("large.mps")
    theirs, ours = highs.getLp(), fastlp.read("large.mps")
    by_column = ours.matrix.to_scipy().tocsc()
    assert (list(ours.rows), list(ours.columns)) == (theirs.row_names_, theirs.col_names_)
    assert (by_column.indptr.tolist(), by_column.indices.tolist()) == (theirs.a_matrix_.start_, theirs.a_matrix_.index_)
