"""Shadow prices, reduced costs, slacks and ranges, against HiGHS on the file that the user wrote."""

import csv
import math
from dataclasses import replace

import highspy
import numpy as np
import pytest
from support import EXAMPLES, seeds, write

import fastlp


def written_model(seed):
    """Random real data, so that the optimum is unique. Rows and the objective come in either sign."""
    random = np.random.default_rng(seed)
    height, width = random.integers(2, 7), random.integers(2, 8)
    matrix, point = random.uniform(0.2, 3, (height, width)), random.uniform(1, 2, width)

    def terms(values):
        return " ".join(f"{value:+.6f} x{at}" for at, value in enumerate(values))

    sign = random.choice([1, -1])
    lines = [random.choice(["min", "max"]), " obj: " + terms(sign * random.uniform(1, 5, width)), "st"]
    for at, row in enumerate(matrix):
        kind = random.choice(3 if at == 1 else 2) if at else 0
        side = row @ point * [random.uniform(1, 1.5), random.uniform(0.6, 1), 1][kind]
        flip = random.choice([1, -1])
        relation = ["<=", ">=", "="][kind if flip > 0 or kind == 2 else 1 - kind]
        lines.append(f" r{at}: {terms(flip * row)} {relation} {flip * side:.6f}")
    lines.append(f" idle: {terms(matrix[0])} >= -2")
    lines += ["bounds", f" {0.5 * point[0]:.4f} <= x0 <= 3", " x1 <= 2.5", "end"]
    return write("model.lp", "\n".join(lines) + "\n")


def ends(pair):
    return [-math.inf if pair[0] is None else pair[0], math.inf if pair[1] is None else pair[1]]


@pytest.mark.seeded
def test_figures_agree_with_highs():
    for seed in seeds(60, 1000):
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(written_model(seed)))
        highs.run()
        lp, solution, ranging = highs.getLp(), highs.getSolution(), highs.getRanging()[1]
        details = fastlp.pack_cover(fastlp.read("model.lp"), sensitivity=True).details
        print(seed)
        assert list(details["shadow_prices"]) == lp.row_names_
        for at, name in enumerate(lp.row_names_):
            total, low, high = solution.row_value[at], lp.row_lower_[at], lp.row_upper_[at]
            assert details["shadow_prices"][name] == pytest.approx(solution.row_dual[at], abs=1e-8)
            assert details["slacks"][name] == pytest.approx(min(total - low, high - total), abs=1e-8)
            expected = [ranging.row_bound_dn.value_[at], ranging.row_bound_up.value_[at]]
            if solution.row_dual[at] == 0:
                expected = [total, math.inf] if high < math.inf else [-math.inf, total]
            assert ends(details["rhs_ranges"][name]) == pytest.approx(expected, abs=1e-7)
        for at, name in enumerate(lp.col_names_):
            assert details["reduced_costs"][name] == pytest.approx(solution.col_dual[at], abs=1e-8)
            expected = [ranging.col_cost_dn.value_[at], ranging.col_cost_up.value_[at]]
            assert ends(details["cost_ranges"][name]) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("kind", ["blending", "radiotherapy", "mixed"])
def test_a_shadow_price_is_the_change_for_one_more_unit(kind):
    lp = fastlp.generate(kind, 40_000)
    result = fastlp.pack_cover(lp, sensitivity=True)
    prices = result.details["shadow_prices"]
    for name in (min(prices, key=prices.get), max(prices, key=prices.get)):
        row = lp.rows.positions[name]
        sides = {"demand": lp.demand.copy(), "capacity": lp.capacity.copy()}
        moved = (
            ["demand", "capacity"]
            if lp.demand[row] == lp.capacity[row]
            else ["demand" if prices[name] > 0 else "capacity"]
        )
        step = 1e-6 * sides[moved[0]][row]
        for side in moved:
            sides[side][row] += step
        change = fastlp.pack_cover(replace(lp, **sides), vertex=True).objective - result.objective
        assert change / step == pytest.approx(prices[name], rel=1e-3)


def test_the_summary_and_the_table(cli):
    outcome = cli("pack-cover", EXAMPLES / "bakery.lp", "--sensitivity", "-o", "result.csv")
    assert "Shadow price" in outcome.out and "Reduced cost" in outcome.out
    with open("result.csv") as file:
        lines = list(csv.DictReader(file))
    assert [line["variable"] or line["row"] for line in lines] == ["loaf", "cake", "pie", "flour", "butter", "oven"]
    sides = {"flour": 80, "butter": 40, "oven": 55}
    paid = sum(float(line["shadow_price"]) * sides[line["row"]] for line in lines[3:])
    paid += float(lines[1]["reduced_cost"]) * float(lines[1]["value"])
    assert paid == pytest.approx(
        sum(float(line["value"]) * price for line, price in zip(lines, [3, 5, 4], strict=False))
    )


def test_a_free_slack_column_that_takes_away_its_rows_limit(tmp_path):
    path = tmp_path / "loose.lp"
    path.write_text("max\n x\nst\n a: x - s <= 2\n b: x <= 5\nend\n")
    problem = fastlp.read(path)
    result = fastlp.pack_cover(problem, sensitivity=True)
    assert result.details["shadow_prices"] == {"a": 0, "b": 1}
    fastlp.write_result(result, tmp_path / "loose.json")
    assert fastlp.read_result(tmp_path / "loose.json", problem).x.tolist() == [5, 3]
