"""Run the benchmarks and print their tables; with --write, put tables and pictures into the docs."""

import argparse
import compileall
import importlib
import os
import re
from pathlib import Path

from benchmarks.common import log, machine

DOCS = Path(__file__).resolve().parent.parent / "docs"
ON_THE_PAGE = {
    "defaults": "defaults.against_highs",
    "other-forms": "defaults.other_forms",
    "looser-eps": "defaults.looser_eps",
    "tiny": "defaults.tiny_loop",
    "hot-starts": "defaults.hot_starts",
    "pack-cover": "pack_cover.against_peers",
    "whole-process": "process.against_highs",
    "threads": "scaling.two_threads",
    "largest": "scaling.largest",
    "stopping": "stopping.overruns",
    "cluster": "cluster.against_one_process",
    "ufl": "location.ufl",
    "k-median": "medians.quality",
    "fasterpam": "medians.against_fasterpam",
    "many-points": "medians.many_points",
    "siting": "siting.quality",
    "siting-highs": "siting.against_highs",
    "siting-points": "network.some_points",
    "siting-many-points": "network.many_points",
    "locate": "network.every_rule",
    "locate-more": "network.every_rule_more",
    "two-stage": "network.two_stage",
    "facility-lp": "location.facility_lp",
    "proofs": "proofs.optima",
    "whole": "proofs.whole",
    "partitions": "proofs.partitions",
    "set-cover": "covers.set_cover",
    "mip-rivals": "specialists.against_mip_solvers",
    "networkx": "specialists.against_networkx",
    "online": "online.quality",
    "iterations": "published.iterations",
}
# These watch the code's own speed and memory, and help no one to choose. They run when named, and are only printed.
WATCHED = {
    "perturbed": "defaults.perturbed",
    "infeasible": "infeasible.infeasible_twins",
    "doors": "interfaces.whole_calls",
    "starts": "interfaces.warm_starts",
    "busy": "process.busy_machine",
    "overheads": "process.overheads",
    "tables": "tables.large_tables",
    "kernel": "scaling.one_pass",
    "growth": "scaling.growth",
    "young-growth": "scaling.young_growth",
    "ufl-points": "location.large_points",
    "evaluate": "network.evaluation",
    "page": "page.load_time",
    "sweeps": "planning.sweeps",
    "network": "planning.network",
    "vertex-cover": "covers.vertex_cover",
    "best-known": "specialists.best_known",
    "default-stopping": "specialists.default_stopping",
    "online-speed": "online.speed",
}
SECTIONS = ON_THE_PAGE | WATCHED
# The page's other sections keep to one core, as most of their peers can use no more.
TWO_CORES = {"pack-cover", "whole-process", "threads", "largest", "stopping", "cluster", "facility-lp", *WATCHED}


def write_section(name, text):
    page = DOCS / "benchmarks.md"
    marked = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    updated, count = marked.subn(lambda found: f"{found[1]}{text}{found[2]}", page.read_text())
    assert count == 1, f"{page} has no place for {name}"
    page.write_text(updated)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; by default the page's"
    )
    parser.add_argument("--write", action="store_true", help="update docs/benchmarks.md")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - SECTIONS.keys():
        parser.error(f"there is no section {min(unknown)}")
    # An installed package has its bytecode, as the peers have theirs. An editable one may not.
    compileall.compile_dir(DOCS.parent / "fastlp", quiet=1)
    cores = sorted(os.sched_getaffinity(0))
    for name in ["machine", *(arguments.sections or ON_THE_PAGE)]:
        log(f"== {name}")
        os.sched_setaffinity(0, cores[: 2 if name in TWO_CORES else 1])
        module, _, function = SECTIONS.get(name, "").partition(".")
        found = getattr(importlib.import_module(f"benchmarks.{module}"), function)() if module else machine()
        text, figure = found if isinstance(found, tuple) else (found, None)
        print(f"## {name}\n\n{text}", flush=True)
        if arguments.write and name not in WATCHED:
            write_section(name, text)
            if figure is not None:
                figure.savefig(DOCS / "figures" / f"{name}.png")


if __name__ == "__main__":
    main()
