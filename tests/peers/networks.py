#!/usr/bin/env python3
"""Holds ntasm's verdicts on random networks of timed automata against those of `tck-reach`.

Each network is checked as a TChecker file. One with only binary and broadcast channels is also
written for UPPAAL, which tests that reader against the same peer.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

BATCH = 50
RANGE = 3
# The seconds after which the peer has no answer.
PATIENCE = "2"


@dataclass
class Edge:
    source: int
    target: int
    guard: list[str]
    updates: list[str]
    # `c`, `b` or nothing, with `!` or `?`.
    channel: str


@dataclass
class Process:
    invariants: list[str]
    hastes: list[str]
    edges: list[Edge]


class Network:
    def __init__(self, seed: int) -> None:
        self.rng = random.Random(seed)
        self.is_common = seed % 2 == 0
        self.clocks = [f"x{index}" for index in range(self.rng.randint(1, 4))]
        self.processes = [self.process(index) for index in range(self.rng.randint(2, 3))]

    def number(self, depth: int = 2) -> str:
        if depth == 0 or self.rng.random() < 0.4:
            return self.rng.choice(["n", "a[0]", "a[n%2]", str(self.rng.randint(0, 3))])
        left, sign = self.number(depth - 1), self.rng.choice("+-*/%")
        right = str(self.rng.choice([2, 3, -2])) if sign in "/%" else self.number(depth - 1)
        return f"({left}{sign}({right}))"

    def bound(self, signs: list[str]) -> str:
        limit = self.rng.choice(["n", "n+1"]) if self.rng.random() < 0.1 else self.rng.randint(0, 5)
        return f"{self.rng.choice(self.clocks)}{self.rng.choice(signs)}{limit}"

    def test(self) -> str:
        if self.rng.random() < 0.7:
            return self.bound(["<", "<=", "==", ">=", ">"])
        return f"{self.number()}{self.rng.choice(['<', '<=', '==', '!=', '>'])}{self.number(1)}"

    def update(self) -> str:
        if self.rng.random() < 0.6:
            return f"{self.rng.choice(self.clocks)}={self.rng.choice([0, 0, 0, 2])}"
        target = self.rng.choice(["n", "a[1]", "a[n%2]"])
        update = f"{target}=({self.number()}%{RANGE}+{RANGE})%{RANGE}"
        forms = [
            update,
            f"if n>0 then {update} else n=2 end",
            f"while n>0 do n=n-1; a[0]=(a[0]+1)%{RANGE} end",
        ]
        return update if self.is_common else self.rng.choice(forms)

    def process(self, index: int) -> Process:
        rng, size, edges = self.rng, self.rng.randint(2, 4), []
        for number in range(rng.randint(size, 2 * size)):
            channel = rng.choice(["", "", "", "c!", "c?", "b?" if index else "b!"])
            # TChecker refuses a guard on a weak synchronisation.
            guard = [] if channel == "b?" else [self.test() for _ in range(rng.randint(0, 2))]
            updates = [self.update() for _ in range(rng.randint(0, 2))]
            source, target = (number, (number + 1) % size) if number < size else rng.choices(range(size), k=2)
            edges.append(
                Edge(
                    source,
                    target,
                    guard,
                    [] if self.is_common and channel == "c!" and index else updates,
                    channel,
                )
            )
        invariants = [self.bound(["<", "<=", "<="]) if rng.random() < 0.4 else "" for _ in range(size)]
        invariants[0] = f"{rng.choice(self.clocks)}<=4" if invariants[0] else ""
        return Process(invariants, rng.choices(["", "urgent", "committed"], [8, 1, 1], k=size), edges)

    def tchecker(self) -> str:
        events = {"": "tau", "c!": "put", "c?": "get", "b!": "shout", "b?": "hear"}
        lines = ["system:random", *(f"event:{event}" for event in events.values())]
        lines += [
            f"int:1:0:{RANGE - 1}:0:n",
            f"int:2:0:{RANGE - 1}:0:a",
            *(f"clock:1:{x}" for x in self.clocks),
        ]
        for index, process in enumerate(self.processes):
            lines.append(f"process:P{index}")
            for place, (invariant, haste) in enumerate(zip(process.invariants, process.hastes, strict=True)):
                is_initial = place == 0 or (
                    not self.is_common and place == 1 and not invariant and bool(haste)
                )
                parts = ["initial:"] * is_initial + [f"{haste}:"] * bool(haste)
                parts += [f"invariant:{invariant}"] * bool(invariant)
                parts += [f"labels:goal{index}"] * (place == len(process.hastes) - 1)
                lines.append(f"location:P{index}:l{place}{{{' : '.join(parts)}}}")
            for edge in process.edges:
                parts = [f"provided:{'&&'.join(edge.guard)}"] * bool(edge.guard)
                parts += [f"do:{';'.join(edge.updates)}"] * bool(edge.updates)
                ends = f"P{index}:l{edge.source}:l{edge.target}:{events[edge.channel]}"
                lines.append(f"edge:{ends}{{{' : '.join(parts)}}}")
        indices = range(len(self.processes))
        lines += [f"sync:P{a}@put:P{b}@get" for a in indices for b in indices if a != b]
        lines.append("sync:P0@shout:" + ":".join(f"P{index}@hear?" for index in indices[1:]))
        return "\n".join(lines) + "\n"

    def uppaal(self) -> str:
        lines = [f"clock {', '.join(self.clocks)}; int[0,{RANGE - 1}] n, a[2]; chan c; broadcast chan b;"]
        for index, process in enumerate(self.processes):
            states = (f"l{place} {{{invariant}}}" for place, invariant in enumerate(process.invariants))
            lines.append(f"process P{index}() {{ state {', '.join(states)};")
            words = {"urgent": "urgent", "committed": "commit"}
            lines += [f"{words[haste]} l{place};" for place, haste in enumerate(process.hastes) if haste]
            arrows = []
            for edge in process.edges:
                labels = {
                    "guard": "&&".join(edge.guard),
                    "sync": edge.channel,
                    "assign": ",".join(edge.updates),
                }
                body = " ".join(f"{word} {text};" for word, text in labels.items() if text)
                arrows.append(f"l{edge.source} -> l{edge.target} {{ {body} }}")
            lines.append("init l0; trans " + ",\n".join(arrows) + "; }")
        return "\n".join(
            [*lines, f"system {', '.join(f'P{index}' for index in range(len(self.processes)))};\n"]
        )

    def query(self) -> str:
        return "A[] not ({} and {})\n".format(
            *(f"P{it}.l{len(self.processes[it].hastes) - 1}" for it in (0, 1))
        )


def verdicts(ntasm: str, files: list[Path], options: list[str]) -> dict[str, str]:
    command = [ntasm, "check", "--format=json", "-j1", *options, *map(str, files)]
    lines = subprocess.run(command, capture_output=True, text=True, check=False).stdout.splitlines()
    rows = [row for row in map(json.loads, lines) if row.get("name") in ("unreachable", "query1")]
    return {Path(row["file"]).stem: row["status"] for row in rows}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ntasm")
    parser.add_argument("tck_reach", help="the path of TChecker's `tck-reach`")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0, help="that of the first network")
    parser.add_argument("--show", action="store_true", help="print the first network and stop")
    options = parser.parse_args()
    if options.show:
        print(Network(options.seed).tchecker())
        return 0
    tally: Counter[tuple[str, str, str]] = Counter()
    seeds = range(options.seed, options.seed + options.count)
    for batch in (seeds[start : start + BATCH] for start in range(0, len(seeds), BATCH)):
        with tempfile.TemporaryDirectory() as name:
            folder, expected = Path(name), {}
            for seed in batch:
                network, model = Network(seed), folder / f"{seed}.tck"
                model.write_text(network.tchecker())
                if network.is_common:
                    model.with_suffix(".xta").write_text(network.uppaal())
                    model.with_suffix(".q").write_text(network.query())
                command = [
                    "timeout",
                    PATIENCE,
                    options.tck_reach,
                    "-a",
                    "covreach",
                    "-l",
                    "goal0,goal1",
                    str(model),
                ]
                answer = subprocess.run(command, capture_output=True, text=True, check=False).stdout
                words = {"REACHABLE true": "refuted", "REACHABLE false": "proved"}
                expected[str(seed)] = next(
                    (own for word, own in words.items() if word in answer), "no answer"
                )
            for kind, flags in (("tck", ["--unreachable=goal0,goal1"]), ("xta", [])):
                files = sorted(folder.glob(f"*.{kind}"))
                found = verdicts(options.ntasm, files, flags)
                for file in files:
                    pair = expected[file.stem], found.get(file.stem, "error")
                    tally[kind, *pair] += 1
                    if pair[0] not in (pair[1], "no answer"):
                        print(f"seed {file.stem} as .{kind}: expected {pair[0]}, found {pair[1]}", flush=True)
    for (kind, wanted, got), count in sorted(tally.items()):
        print(f".{kind}: tck-reach {wanted}, ntasm {got}: {count}")
    return int(any(wanted not in (got, "no answer") for _, wanted, got in tally))


if __name__ == "__main__":
    sys.exit(main())
