"""Figures reach the terminal and the solution files whole, and are never rounded up."""

import csv
from pathlib import Path

from support import write


def test_a_sweep_rounds_shares_down_and_keeps_numbers_in_one_piece(cli):
    table = write("t.csv", "id,x,y,weight\nA,200,300,79996000000\nB,600,300,20000000000\nC,900,300,4000000\n")
    shown = cli("max-cover", table, "-k", "1..2", "--radius", 5).out
    assert all(text in shown for text in ("79.9%", "99.9%", "79,996,000,000", "99,996,000,000")) and "100" not in shown


def test_unreached_clients_have_rows(cli):
    table = write("t.csv", "id,x,y,weight\nA,200,300,7\nB,600,300,2\n")
    cli("max-cover", table, "-k", 1, "--radius", 5, "-o", "plan.csv")
    with open("plan.csv") as file:
        rows = [(row["client"], row["site"], float(row["weight"])) for row in csv.DictReader(file)]
    assert rows == [("A", "A", 7), ("B", "", 2)]


def test_a_sol_file_gives_each_variable_its_own_name(cli):
    model = "sense: max\nobjective: {a b: 2, a_b: 1, '#c': 1}\nconstraints:\n"
    model += "- {name: r, terms: {a b: 1, a_b: 1}, max: 3}\n- {name: s, terms: {'#c': 1}, max: 4}\n"
    cli("pack-cover", write("m.yaml", model), "--vertex", "-o", "x.sol")
    lines = [line.split() for line in Path("x.sol").read_text().splitlines() if not line.startswith("#")]
    assert lines == [["a_b_2", "3"], ["_c", "4"]]
