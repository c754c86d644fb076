"""Folders of column blocks: round trips, damage, and the checker's reading of them."""

import ast
import gc
import json
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from instances import MODELS, random_lp
from support import EXAMPLES

import fastlp
from fastlp.core.host import side_by_side
from fastlp.reformulate.blocks import assembled


@pytest.mark.parametrize("model", MODELS)
def test_the_checker_says_the_same_of_blocks_as_of_the_whole(model):
    for seed in range(8):
        whole = random_lp(model, seed).problem()
        fastlp.write(whole, "model.blocks")
        blocks, result = fastlp.read("model.blocks"), fastlp.pack_cover(whole)
        back = assembled(blocks)
        assert (back.matrix.to_scipy() != whole.matrix.to_scipy()).nnz == 0
        assert all(np.array_equal(getattr(back, key), getattr(whole, key)) for key in ("demand", "capacity", "upper"))
        assert fastlp.pack_cover(blocks).objective == result.objective
        by_blocks, at_once = (fastlp.verify(problem, result, exact=True) for problem in (blocks, whole))
        assert by_blocks and by_blocks.bound == at_once.bound


def test_names_and_whole_variables_survive(cli):
    assert cli("convert", EXAMPLES / "diet.yaml", "diet", "--to", "blocks").code == 0
    assert "column blocks" in cli("inspect", "diet").out
    for options in ([], ["--whole"], ["--sensitivity"]):
        direct, stored = (
            cli("pack-cover", path, "--json", *options).json for path in (EXAMPLES / "diet.yaml", "diet/")
        )
        assert direct["solution"] == stored["solution"]
    assert cli("convert", "diet", "diet.mps").code == 0


@pytest.mark.parametrize(("part", "key", "factor"), [("solution", "x", 0.9), ("certificate", "duals", 0.5)])
def test_a_doctored_result_is_rejected(part, key, factor, cli):
    fastlp.write(fastlp.generate("wide-cover"), "model.blocks")
    result = cli("pack-cover", "model.blocks", "--json").json
    result[part][key] = {name: factor * value for name, value in result[part][key].items()}
    Path("result.json").write_text(json.dumps(result))
    assert cli("verify", "model.blocks", "result.json").code == 5


@pytest.mark.parametrize("number", [0, 7])
def test_a_bound_must_hold_in_every_block(number):
    fastlp.write(fastlp.generate("wide-cover"), "model.blocks")
    result = fastlp.pack_cover(fastlp.read("model.blocks"))
    path = f"model.blocks/0000{number}.cost.npy"
    cost = np.load(path)
    unused = result.x[number * len(cost) : (number + 1) * len(cost)] == 0
    np.save(path, np.where(unused, 1e-3, cost))
    assert "proves only" in fastlp.verify(fastlp.read("model.blocks"), result).reason


def test_a_folder_written_by_hand_as_the_docs_describe():
    matrix = scipy.sparse.csc_array([[1.0, 0, 2], [0, 1, 1]])
    Path("mine").mkdir()
    arrays = {"minimums": [2.0, 1], "maximums": [np.inf] * 2, "00000.values": matrix.data}
    arrays |= {"00000.starts": matrix.indptr.astype(np.int64), "00000.rows": matrix.indices.astype(np.int32)}
    for name, array in arrays.items():
        np.save(f"mine/{name}.npy", array)
    blocks = [{"columns": 3, "nonzeros": 4, "has": ["values"]}]
    Path("mine/blocks.json").write_text(json.dumps({"format": 1, "goal": "min", "rows": 2, "blocks": blocks}))
    assert fastlp.pack_cover(fastlp.read("mine")).objective == pytest.approx(1)


def changed(change):
    return lambda path: np.save(path, change(np.load(path)))


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("00003.rows.npy", changed(lambda rows: rows + 10**6), "outside 0.."),
        ("00003.rows.npy", changed(lambda rows: -rows), "outside 0.."),
        ("00003.rows.npy", changed(np.zeros_like), "must rise strictly"),
        ("00003.rows.npy", changed(lambda rows: rows.astype(np.int64)), "of type int32"),
        ("00003.starts.npy", changed(lambda starts: starts[::-1]), "must rise from 0"),
        ("00003.values.npy", changed(lambda values: -values), "is negative"),
        ("00003.values.npy", changed(np.zeros_like), "is 0"),
        ("00003.values.npy", Path.unlink, "cannot be read"),
        ("00003.cost.npy", changed(lambda cost: cost * np.nan), "not a finite number"),
        ("00003.cost.npy", lambda path: path.write_bytes(path.read_bytes()[:200]), "not a whole .npy file"),
        ("00003.cost.npy", lambda path: path.write_bytes(b""), "not a whole .npy file"),
        ("maximums.npy", changed(lambda limits: limits[1:]), "must hold"),
        ("blocks.json", lambda path: path.write_text('{"format": 2}'), "not format 2"),
        ("blocks.json", lambda path: path.write_text('{"format": 1, "goal": "up"}'), "goal"),
    ],
)
def test_damage_is_named(name, damage, message, cli):
    fastlp.write(fastlp.generate("wide-packing"), "model.blocks")
    damage(Path("model.blocks", name))
    outcome = cli("pack-cover", "model.blocks")
    assert outcome.code == 1 and name in outcome.err and message in outcome.err


def test_only_an_earlier_model_is_replaced(cli):
    for size in (20_000, 100):
        assert cli("generate", "wide-cover", "--size", size, "-o", "model.blocks").code == 0
    assert fastlp.read("model.blocks").nonzeros <= 100
    assert "this is an input" in cli("convert", "model.blocks", "model.blocks").err
    Path("model.blocks/notes.txt").write_text("mine")
    assert "notes.txt" in cli("generate", "wide-cover", "-o", "model.blocks").err
    assert (
        cli("generate", "facility", "-o", "points.blocks").code
        == cli("generate", "set-cover", "--to", "blocks").code
        == 2
    )
    assert [path.name for path in Path().iterdir()] == ["model.blocks"]


def test_a_batch_takes_a_folder_as_one_instance(cli):
    Path("models").mkdir()
    assert cli("convert", EXAMPLES / "diet.yaml", "models/diet.blocks").code == 0
    assert cli("batch", "auto", "models", "--out", "out", "--jobs", 1).code == 0
    assert len(Path("out/summary.csv").read_text().splitlines()) == 2


def test_threads_read_blocks_at_once_however_they_take_turns():
    """Python may change threads whenever it collects garbage, even while it parses a file's header."""
    generated = fastlp.generate("wide-cover")
    fastlp.write(generated, "model.blocks")
    model, thresholds = fastlp.read("model.blocks"), gc.get_threshold()

    def let_another_thread_run(*_):
        if sys._getframe(1).f_code is ast.parse.__code__:
            time.sleep(1e-4)

    def sizes(number):
        return {model.block(number).by_column.nonzeros for _ in range(30)}

    gc.callbacks.append(let_another_thread_run)
    gc.set_threshold(1, 10**6, 10**6)
    try:
        found = side_by_side(sizes, [0, 1])
    finally:
        gc.set_threshold(*thresholds)
        gc.callbacks.remove(let_another_thread_run)
    assert found == [{count} for count in generated.block_nonzeros[:2]]
