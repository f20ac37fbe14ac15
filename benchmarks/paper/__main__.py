import argparse

from benchmarks.paper import experiments, figures, tables
from benchmarks.study import ROOT, add_options, publish, run_study

SEEDS = 10

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Repeat the paper's experiments, and rewrite docs/paper.md.")
    parser.add_argument("--seeds", type=int, default=SEEDS, help="with any other number, the doc is left alone")
    add_options(parser)
    options = parser.parse_args()
    rows = run_study("paper", experiments.jobs(options.seeds), experiments.measure, options)
    publish("paper.md", tables.tables(rows), write=options.seeds == SEEDS)
    if options.seeds == SEEDS:
        figures.draw(rows, ROOT / "docs" / "images")
