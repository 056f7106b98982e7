"""Holds the verdicts of ntasm on random input against an oracle. A sample depends on its seed alone."""

import argparse
import sys
from pathlib import Path

import data
import formulas
import machines
import systems
from product import Product, Sample, Tally, Truth

# The preamble, the generator and the number of samples in one file.
SUITES = {
    "formulas": (formulas.PREAMBLE, formulas.sample, 200),
    "machines": (machines.PREAMBLE, machines.sample, 50),
    "data": (data.PREAMBLE, data.sample, 200),
    "systems": (systems.PREAMBLE, systems.sample, 100),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--count", type=int, default=100, help="the number of samples")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first sample")
    parser.add_argument("--max-steps", type=int, default=200_000, help="passed on to ntasm")
    parser.add_argument("--claims", type=int, default=sys.maxsize, help="the most theorems of a sample")
    parser.add_argument("--show", action="store_true", help="print the samples and check nothing")
    options = parser.parse_args()
    preamble, whole_sample, batch = SUITES[options.suite]

    def sample(seed: int) -> Sample:
        return whole_sample(seed).thinned(options.claims)

    product, tally = Product(options.binary, options.max_steps), Tally()
    seeds = range(options.first, options.first + options.count)
    if options.show:
        print(preamble + "".join(sample(seed).text for seed in seeds))
        return 0
    try:
        for start in range(0, len(seeds), batch):
            tally.check(product, preamble, [sample(seed) for seed in seeds[start : start + batch]])
    except KeyboardInterrupt:
        print("interrupted")
    print(tally.table())
    # A product that decides nothing contradicts no oracle.
    decides = tally.total("proved") + tally.total("refuted") > 4 * tally.total("unproved")
    if not decides:
        print("a fifth or more of the claims are unproved")
    # The exact set of reachable states is inductive, so nothing but a fault or the budget keeps it unproved.
    inductive = all(
        tally.counts[kind, Truth.TRUE, "unproved"] == 0 for kind in ("reachable set", systems.DUE)
    )
    if not inductive:
        print("a set of reachable states is unproved, or has not carried over")
    return int(tally.faults > 0 or not decides or not inductive)


if __name__ == "__main__":
    sys.exit(main())
