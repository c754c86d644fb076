"""Files as people save them, and files that are wrong."""

import bz2
import gzip
import io
import lzma
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from support import SAMPLES, data, manifest, write

import fastlp

SAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip("\n").encode(),
    "trailing blanks": lambda text: (text.replace("\n", " \n") + "\n\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


def meaning(path, *arguments, **options):
    fastlp.write(fastlp.read(path, *arguments, **options), "meaning.json")
    return Path("meaning.json").read_text()


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_any_encoding_line_end_and_compression(sample):
    expected = meaning(sample)
    for name, save in SAVINGS.items():
        assert meaning(write(sample.name, save(sample.read_text()))) == expected, name


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_formats_are_recognised_by_content(sample):
    kinds = {"PositiveLP": "pack-cover", "Location": "k-median", "Graph": "vertex-cover"}
    command = kinds.get(type(fastlp.read(sample)).__name__)
    assert meaning(write("nameless", sample.read_bytes()), command) == meaning(sample)


CLEAN = "site,client,cost,weight\nMünster,a,1234.5,2\nBonn,a,7,2\nBonn,b,0.25,1\n"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.encode("cp1252"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("site,client,cost,weight", " Site , CLIENT,Cost ,Weight"),
        "Travel costs, spring\n\n" + CLEAN,
        "Travel costs,,,\n,,,\n" + CLEAN.replace("\nBonn,b", "\n,,,\n\nBonn,b") + ",,,\n",
        CLEAN.replace("1234.5", '"1,234.5"').replace(",7,", ',"7",'),
        CLEAN.replace("1234.5", "1\u00a0234.5"),
        CLEAN.replace("\n", ",\n"),
    ],
)
def test_spreadsheet_habits(text):
    assert meaning(write("saved.csv", text)) == meaning(write("clean.csv", CLEAN))


def test_a_doubtful_number_names_the_option_that_settles_it():
    table = write("t.csv", 'site,client,cost\na,b,"1,234"\n')
    with pytest.raises(fastlp.InputError, match=r"t.csv, line 2: '1,234' .* decimal='point' or decimal='comma'"):
        fastlp.read(table)
    assert [fastlp.read(table, decimal=mark).costs.values[0] for mark in ("point", "comma")] == [1234, 1.234]


@pytest.mark.parametrize("row", ["47.108;8.250;45,000", "47,108;8,250;45.000"])
def test_degrees_settle_the_decimal_mark(row):
    problem = fastlp.read(write("t.csv", f"lat;lon;open_cost\n{row}\n"))
    assert (problem.costs.clients.tolist(), problem.opening_cost.tolist()) == ([[8.25, 47.108]], [45_000])


@pytest.mark.parametrize("slip", ["CAFÉ", "Cafe\u0301", "Café.", "\uff23afé"])
def test_ids_that_look_alike_are_asked_about(slip, cli):
    table = write("t.csv", f"site,client,cost\nCafé,a,1\n{slip},b,1\n")
    asked = ("ufl", table, "--open-cost", 5, "--json")
    assert "--spellings merge" in cli(*asked).err
    assert [cli(*asked, "--spellings", way).json["objective"] for way in ("apart", "merge")] == [12, 7]


MTX = "%%MatrixMarket matrix coordinate real general\n"
MPS = "NAME\nROWS\n N c\n G r\nCOLUMNS\n x c 1 r 1\n y c 1 r {}\nRHS\n b r 1\nENDATA\n"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("f.mtx", "", "f.mtx: the file is empty"),
        ("f.mtx", MTX + "2 2 1\n3 1 1\n", "line 3: row '3' is not a whole number from 1 to 2"),
        ("f.mtx", MTX + "2 2 1\n1 2 -4\n", "line 3: not a positive LP: the entry in row '1', column '2' is negative"),
        ("f.mtx", MTX + "1 1 1\n1 1 1e40\n", "line 3: .* outside the range"),
        ("f.mtx", MTX + "% fastlp cots: 1\n1 1 1\n1 1 1\n", "line 2: unknown key 'cots'; did you mean 'cost'"),
        ("f.mtx.gz", gzip.compress(MTX.encode(), mtime=0)[:-9], "damaged or cut short"),
        ("f.mps", MPS.format("one"), "line 7: 'one' is not a finite number"),
        (
            "f.mps",
            MPS.format("-1\n y s 2\n z c 1 s 3\n z r 2").replace("y c 1", "y c -0.5").replace(" G r", " G r\n G s"),
            "not a positive LP: .*'y' is negative.*1 of 2 rows mix",
        ),
        ("f.mps", MPS.format(1).replace("b r", "b q"), "line 9: row 'q' is not declared"),
        ("f.mps", MPS.format(1)[:-7], "no ENDATA line"),
        ("f.mps", MPS.format(1).replace("COLUMNS", "ENDATA\nCOLUMNS"), "no COLUMNS line"),
        ("f.lp", "min\n x\nst\n r: x y >= 1\nend", "line 4: expected"),
        ("f.json", '{"constraints": [\n{"terms": {"x": 1}, "min": "a"}]}', r"line 2: constraints\[0\].min: 'a' is not"),
        ("f.json", '{"constraints": [}', "line 1: not valid JSON"),
        ("f.yaml", "facilities: [{id: a}]\nclients:\n- costs: {b: 1}", "line 3: .*there is no facility 'b'"),
        ("f.scp", "2 2\n1 1\n1 1\n1 3\n", "line 4: column 3 is not a whole number from 1 to 2"),
        ("f.csv", "site,client,cost\na,b,1\na,b,2\n", "line 3: client 'b' has two costs at site 'a'"),
        ("f.csv", "site,client,cost\na,b,1,5\n", "line 2: this row has 4 cells"),
        ("f.csv", "street,a,b\nopen_cost,3,\nMill,1,2\n", "line 2: site 'b' has no opening cost"),
        ("f.csv", "street,a,b,c\nMill,1,x,2\nHigh,3,y,4\n", "line 2: the cost under 'b' 'x' is not a number"),
        ("f.csv", "lat,lon\n120,50\n", "line 2: .*are the columns swapped"),
        ("f.csv", "x,y,weight\n1,1,\n", "line 2: the weight is empty; fill it in, or give missing_weight"),
        ("f.csv", b"PK\x03\x04", "the workbook is damaged or cut short"),
        ("f.dimacs", "p edge 3 2\ne 1 2\n", "line 1: the header promises 2 edges"),
    ],
)
def test_errors_name_the_file_the_place_and_the_cause(name, text, message):
    with pytest.raises(fastlp.InputError, match=message) as caught:
        fastlp.read(write(name, text))
    assert str(caught.value).startswith(name)


def test_rows_and_objectives_that_are_all_negative_are_flipped():
    model = write("m.lp", "max\n -2 x - 3 y\nst\n -x - y <= -4\n -x >= -3\nend\n")
    result = fastlp.pack_cover(fastlp.read(model), eps=1e-6)
    assert (result.objective, result.bound) == pytest.approx((-9, -9), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("c.txt", "4\n1\n"),
        ("c.csv", "column,cost\n2,1\n1,4\n"),
        ("c.json", '{"2": 1, "1": 4}'),
        ("c.mtx", "%%MatrixMarket matrix array real general\n2 1\n4\n1\n"),
    ],
)
def test_side_files(name, text, cli):
    write("a.mtx", MTX + "1 2 2\n1 1 1\n1 2 1\n")
    write("p.mtx", MTX + "1 2 1\n1 2 1\n")
    options = ("--cost", write(name, text), "--rhs", write("rhs.txt", "5"), "--packing", "p.mtx")
    result = cli(
        "pack-cover", "a.mtx", *options, "--packing-rhs", write("room.txt", "2"), "-o", "r.json", "--json"
    ).json
    assert result["objective"] == pytest.approx(14, rel=0.01)
    assert cli("verify", "a.mtx", "r.json").code == 0


def test_separate_sites(cli):
    write("clients.csv", "id,x,y\na,0,0\nb,6,8\n")
    write("sites.csv", "id,x,y,cost\nmiddle,3,4,2\ncorner,0,0,9\n")
    result = cli("ufl", "clients.csv", "--sites", "sites.csv", "--json", "-o", "r.json").json
    assert (result["objective"], result["solution"]["open"]) == (12, ["middle"])
    assert cli("verify", "clients.csv", "r.json").code == 0


def test_numbers_are_read_to_the_last_bit():
    random = np.random.default_rng(0)
    values = random.random(3000) * 10.0 ** random.integers(-25, 25, 3000)
    texts = [f"{value:.{random.integers(1, 21)}{random.choice(['e', 'g', 'E'])}}" for value in values]
    body = "".join(f"1 {at} {text}\n" for at, text in enumerate(texts, 1))
    assert fastlp.read(write("m.mtx", f"{MTX}1 3000 3000\n{body}")).matrix.values.tolist() == list(map(float, texts))


def unpacked(path):
    return (
        {".xz": lzma, ".gz": gzip, ".bz2": bz2}[path.suffix].decompress(path.read_bytes())
        if path.suffix in (".xz", ".gz", ".bz2")
        else path.read_bytes()
    )


@pytest.mark.parametrize("row", manifest("mtx/", "mtx_conformance/"))
def test_matrix_market_files_agree_with_scipy(row):
    path = data(row["file"])
    text = unpacked(path).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    banner = text.lstrip().partition(b"\n")[0].lower()
    if "invalid" in row["file"] or b"complex" in banner:
        with pytest.raises(
            fastlp.InputError, match="complex" if b"complex" in banner and "invalid" not in row["file"] else r"line \d"
        ):
            fastlp.read(path)
        return
    if b"vector" in banner:
        assert fastlp.read(path).matrix.width == 1
        return
    expected = scipy.sparse.csr_array(scipy.io.mmread(io.BytesIO(text))).astype(float)
    if expected.min() < 0:
        with pytest.raises(fastlp.InputError, match="is negative"):
            fastlp.read(path)
    else:
        assert (
            abs(fastlp.read(path).matrix.to_scipy() - (expected.sign() if b"pattern" in banner else expected)).max()
            < 1e-12
        )


@pytest.mark.parametrize("row", manifest("setcover/", "ufl/", "cflp/", "pmed/", "tsplib/", "graphs/"))
@pytest.mark.slow
def test_public_files_have_their_recorded_sizes(row):
    command = {"setcover": "pack-cover", "graphs": "vertex-cover"}.get(row["file"].split("/")[0], "k-median")
    problem = fastlp.read(data(row["file"]), command)
    if command == "pack-cover":
        assert problem.matrix.nonzeros == int(row["nnz"])
    sides = {"pack-cover": ("rows", "columns"), "vertex-cover": ("tails", "vertices"), "k-median": ("clients", "sites")}
    assert [len(getattr(problem, side)) for side in sides[command]] == [int(row["rows"]), int(row["cols"])]


@pytest.mark.parametrize("row", manifest("mps/"))
@pytest.mark.slow
def test_model_files_agree_with_highs(row):
    import highspy

    from fastlp.io import registry
    from fastlp.io.options import ReadOptions
    from fastlp.io.text.source import load

    highs, ours = highspy.Highs(), registry.read(load(data(row["file"])), ReadOptions(), "lp").found
    highs.silent()
    highs.readModel(str(write("model.mps" if row["format"] == "mps" else "model.lp", unpacked(data(row["file"])))))
    theirs = highs.getLp()
    order, entries = ours.columns.find(theirs.col_names_, "column"), theirs.a_matrix_
    matrix = scipy.sparse.csc_array((entries.value_, entries.index_, entries.start_), (theirs.num_row_, len(order)))
    assert (ours.matrix.to_scipy()[:, order] != matrix).nnz == 0
    assert (ours.row_min.tolist(), ours.row_max.tolist()) == (theirs.row_lower_, theirs.row_upper_)
    for mine, other in (
        (ours.cost, theirs.col_cost_),
        (ours.lower, theirs.col_lower_),
        (ours.upper, theirs.col_upper_),
    ):
        assert np.array_equal(mine[order], other)


@pytest.mark.parametrize(
    ("name", "options", "shape", "client"),
    [
        ("worldcities.csv.xz", {"columns": "weight=population", "missing_weight": 0}, (15493, 15493), None),
        ("cities15000.txt.xz", {"columns": "weight=15"}, (22841, 22841), None),
        ("2014_us_cities.csv", {"columns": "weight=pop"}, (3228, 3228), "New York"),
        (
            "SF_demand_205_centroid_uniform_weight.csv",
            {"columns": "id=NAME,weight=POP2000", "sites": "SF_store_site_16_longlat.csv"},
            (205, 16),
            "060750479.01",
        ),
        (
            "example_subject_student_school_journeys.csv",
            {"columns": "client=student,site=school,cost=time"},
            (10, 74),
            None,
        ),
    ],
)
def test_public_tables(name, options, shape, client):
    files = {"sites": data(f"csv/{options['sites']}")} if "sites" in options else {}
    problem = fastlp.read(data(f"csv/{name}"), "k-median", **options | files)
    assert (len(problem.clients), len(problem.sites)) == shape
    assert client is None or client in problem.clients.positions


@pytest.mark.parametrize(
    ("name", "tour", "length"),
    [
        ("ulysses22", "1 14 13 12 7 6 15 5 11 9 10 19 20 21 16 3 2 17 22 4 18 8", 7013),
        ("gr17", "1 4 13 7 8 6 17 14 15 3 11 10 2 5 9 12 16", 2085),
        ("att532", " ".join(map(str, range(1, 533))), 309636),
        ("gr666", " ".join(map(str, range(1, 667))), 423710),
    ],
    ids=lambda value: str(value)[:9],
)
def test_tsplib_distance_rules_give_the_published_tour_lengths(name, tour, length):
    stops = np.array(tour.split(), dtype=int) - 1
    assert fastlp.read(data(f"tsplib/{name}.tsp")).distances(stops, np.roll(stops, 1)).sum() == length


def _with_upper(words):
    head = "%%MatrixMarket matrix coordinate pattern general"
    return write("a.mtx", f"{head}\n% fastlp upper: {words}\n1 3 3\n1 1\n1 2\n1 3\n")


@pytest.mark.parametrize("words", ["inf 2 inf", "Infinity 2 inf", "2 infinity 3"])
def test_infinity_in_comments(words):
    assert fastlp.read(_with_upper(words)).upper.tolist() == [float(word) for word in words.split()]


@pytest.mark.parametrize("word", ["inf0", "info", "inf.5", "1e308"])
def test_a_word_that_only_resembles_infinity_is_refused(word):
    with pytest.raises(fastlp.InputError, match=r"line 2|outside the range"):
        fastlp.read(_with_upper(f"1 {word} inf"))
