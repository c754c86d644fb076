"""Random network studies, and their optima by a MIP that shares no code with fastlp."""

import csv
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

RULES = (
    *("capacity", "min_load", "unit_cost", "closable", "status", "place", "groups", "k", "budget", "single_source"),
    *("service", "two_levels", "unserved", "own_unserved", "plants", "lanes", "max_distance", "demand"),
)


@dataclass
class Brief:
    """Tables as columns by header, and the options that go with them."""

    clients: dict
    sites: dict
    tables: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)

    def written(self, folder="."):
        """The clients' file, and the reading options."""
        files = {}
        for name, columns in {"clients": self.clients, "sites": self.sites, **self.tables}.items():
            files[name] = str(Path(folder, f"{name}.csv"))
            with open(files[name], "w", newline="") as file:
                csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
        return files.pop("clients"), files


def random_brief(seed, rules):
    random = np.random.default_rng(seed)
    clients, sites = int(random.integers(3, 9)), int(random.integers(3, 7))

    def whole(low, high, count):
        return random.integers(low, high + 1, count).tolist()

    def points(prefix, count):
        return {"id": [f"{prefix}{at}" for at in range(count)], "x": whole(0, 99, count), "y": whole(0, 99, count)}

    def some(values, chance, otherwise=""):
        return [value if random.random() < chance else otherwise for value in values]

    brief = Brief(points("c", clients), points("s", sites) | {"open_cost": whole(0, 900, sites)})
    demand = brief.clients["demand"] = [*whole(1, 20, 1), *whole(0, 20, clients - 1)]
    total, options, table = sum(demand), brief.options, brief.sites
    if seed % 3 == 0:
        brief.clients["weight"] = whole(0, 9, clients)
    if seed % 2:
        options["rate"] = 0.35
    if "capacity" in rules:
        table["capacity"] = some(whole(total // 5, total, sites), 0.9)
    if "min_load" in rules:
        table["min_load"] = some(whole(0, 2 * total // 3, sites), 0.8)
    if "unit_cost" in rules:
        table["unit_cost"] = whole(0, 40, sites)
    if {"closable", "status"} & set(rules):
        words = ["", *["closable"] * 2 * ("closable" in rules), *["existing", "forbidden", ""] * ("status" in rules)]
        table["status"] = ["", *random.choice(words, sites - 1)]
        table["close_cost"] = [
            cost * (word == "closable") for cost, word in zip(whole(0, 1200, sites), table["status"], strict=True)
        ]
    if "place" in rules:
        table["place"] = [f"p{at}" for at in whole(0, 2, sites)]
    if "groups" in rules:
        table["group"] = ["west", "east", *random.choice(["west", "east", "other"], sites - 2)]
        least = whole(0, 1, 1) + whole(0, 2, 1)
        brief.tables["groups"] = {
            "group": ["west", "east"],
            "min": least,
            "max": some([low + whole(0, 1, 1)[0] for low in least], 0.8),
        }
    if "k" in rules:
        options["k"] = whole(1, 3, 1)[0]
    elif "budget" in rules:
        options["budget"] = whole(300, 1800, 1)[0]
    if "single_source" in rules:
        options["single_source"] = True
    levels = ("service" in rules) + 2 * ("two_levels" in rules)
    if levels:
        options["service"] = [
            f"{share}%:{far}" for share, far in zip(whole(30, 100, levels), whole(25, 70, levels), strict=True)
        ]
    if "unserved" in rules:
        options["unserved_cost"] = whole(0, 90, 1)[0]
    if "own_unserved" in rules:
        brief.clients["unserved_cost"] = some(whole(0, 120, clients), 0.6)
    if {"plants", "lanes"} & set(rules):
        count = whole(1, 3, 1)[0]
        brief.tables["plants"] = points("f", count) | {
            "capacity": some(whole(total // 2, total + 9, count), 0.8),
            "open_cost": whole(0, 500, count),
            "unit_cost": whole(0, 9, count),
        }
        if "lanes" in rules:
            lanes = [(f"f{plant}", site) for plant in range(count) for site in table["id"]]
            brief.tables["inbound"] = dict(zip(("plant", "site"), zip(*lanes, strict=True), strict=True))
            brief.tables["inbound"]["cost"] = [7, *some(whole(0, 40, len(lanes) - 1), 0.75)]
        else:
            options["inbound_rate"] = 0.25
    if "max_distance" in rules:
        options["max_distance"] = whole(45, 90, 1)[0]
    if "demand" in rules:
        options["demand"] = 1.2
    return brief


def _column(table, name, default):
    return np.array(
        [default if value == "" else value for value in table.get(name, [""] * len(table["id"]))], dtype=float
    )


def _apart(first, second):
    return np.hypot(*(np.subtract.outer(first[axis], second[axis]) for axis in "xy"))


class _Model:
    def __init__(self):
        self.cost, self.upper, self.lower, self.whole, self.rows = [], [], [], [], []

    def variables(self, cost, upper=np.inf, lower=0.0, whole=False):
        cost = np.asarray(cost, dtype=float)
        at = len(self.cost) + np.arange(cost.size).reshape(cost.shape)
        for own, values in ((self.cost, cost), (self.upper, upper), (self.lower, lower), (self.whole, whole)):
            own += np.broadcast_to(values, cost.shape).ravel().tolist()
        return at

    def row(self, terms, low=-np.inf, high=np.inf):
        self.rows.append((terms, low, high))

    def least(self):
        matrix = np.zeros((len(self.rows), len(self.cost)))
        for row, (terms, _, _) in zip(matrix, self.rows, strict=True):
            for variables, values in terms:
                row[variables] += values
        rows = LinearConstraint(matrix, [row[1] for row in self.rows], [row[2] for row in self.rows])
        options = {"mip_rel_gap": 0, "presolve": False}
        found = milp(
            self.cost, constraints=rows, bounds=Bounds(self.lower, self.upper), integrality=self.whole, options=options
        )
        assert found.status in (0, 2)
        return found.fun


def optimum(brief):
    """None if there is no plan."""
    clients, sites, options = brief.clients, brief.sites, brief.options
    scale, single = options.get("demand", 1.0), options.get("single_source", False)
    demand, far = scale * _column(clients, "demand", 0), _apart(clients, sites)
    weight = scale * _column(clients, "weight", 0) if "weight" in clients else demand
    status = np.array(sites.get("status", [""] * len(sites["id"])))
    opening, closing = _column(sites, "open_cost", 0), _column(sites, "close_cost", 0)
    forfeit = _column(clients, "unserved_cost", options.get("unserved_cost", np.nan))
    model = _Model()
    is_open = model.variables(
        opening * ("budget" not in options) - closing, status != "forbidden", status == "existing", True
    )
    costs = options.get("rate", 1) * weight[:, None] * far + np.outer(demand, _column(sites, "unit_cost", 0))
    share = model.variables(costs, far <= options.get("max_distance", np.inf), whole=single)
    left = model.variables(demand * np.nan_to_num(forfeit), ~np.isnan(forfeit), whole=single)
    for client, own in enumerate(share):
        model.row([(own, 1), (left[client], 1)], 1, 1)
        for site, pair in enumerate(own):
            model.row([(pair, 1), (is_open[site], -1)], high=0)
    for site, own in enumerate(share.T):
        model.row([(own, demand), (is_open[site], -_column(sites, "capacity", demand.sum())[site])], high=0)
        model.row([(own, demand), (is_open[site], -_column(sites, "min_load", 0)[site])], low=0)
    model.row([(is_open, 1)], high=options.get("k", np.inf))
    model.row([(is_open, opening)], high=options.get("budget", np.inf))
    for place in set(sites.get("place", ())):
        model.row([(is_open, np.array(sites["place"]) == place)], high=1)
    for group, low, high in zip(*brief.tables.get("groups", {}).values(), strict=True):
        model.row([(is_open, np.array(sites["group"]) == group)], low, np.inf if high == "" else high)
    for level in options.get("service", ()):
        percent, distance = map(float, level.split("%:"))
        model.row([(share, demand[:, None] * (far <= distance))], low=percent / 100 * demand.sum())
    if plants := brief.tables.get("plants"):
        if lanes := brief.tables.get("inbound"):
            freight = _column(lanes | {"id": lanes["site"]}, "cost", np.nan).reshape(len(plants["id"]), -1)
        else:
            freight = options["inbound_rate"] * _apart(plants, sites)
        runs = model.variables(_column(plants, "open_cost", 0), 1, whole=True)
        sent = model.variables(
            np.nan_to_num(freight) + _column(plants, "unit_cost", 0)[:, None], np.where(np.isnan(freight), 0, np.inf)
        )
        for plant, own in enumerate(sent):
            model.row([(own, 1), (runs[plant], -_column(plants, "capacity", demand.sum())[plant])], high=0)
        for site, own in enumerate(sent.T):
            model.row([(own, 1), (share[:, site], -demand)], 0, 0)
    least = model.least()
    return None if least is None else least + closing.sum()
