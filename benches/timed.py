#!/usr/bin/env python3
"""Times ntasm, kernel included, beside `tck-reach -a covreach` on a table of TChecker models.

The table is tab-separated, with the columns `file`, relative to it, and `options`, which is
`--unreachable LABEL,…`. The times are CPU seconds of single runs.
"""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
import threading
from pathlib import Path

from measure import Cost
from peers import header, row

# Below this the peer's time is mostly that of starting.
LEAST_SECONDS = 0.3


def cost(command: list[str], patience: int) -> Cost | None:
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        assert process.stdout
        timer = threading.Timer(patience, process.kill)
        timer.start()
        output = process.stdout.read()
        timer.cancel()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = usage.ru_utime + usage.ru_stime
    return None if os.WIFSIGNALED(status) else Cost(seconds, usage.ru_maxrss / 1024, output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ntasm", help="the binary to time")
    parser.add_argument("tck_reach", help="the path of TChecker's `tck-reach`")
    parser.add_argument("table", type=Path)
    parser.add_argument("--patience", type=int, default=60, help="seconds that one run may take")
    options = parser.parse_args()
    ratios, undecided = [], 0
    header("Model", "verdict", "ntasm", "tck-reach", "ratio")
    for line in csv.DictReader(options.table.read_text(encoding="utf-8").splitlines(), delimiter="\t"):
        model, labels = str(options.table.parent / line["file"]), line["options"].split()[-1]
        own = cost(
            [options.ntasm, "check", "--format=json", model, "--unreachable", labels], options.patience
        )
        peer = cost([options.tck_reach, "-a", "covreach", "-l", labels, model], options.patience)
        verdict = json.loads(own.output.splitlines()[-1])["status"] if own else "unproved"
        undecided += verdict not in ("proved", "refuted")
        ratio = ""
        if own and peer and verdict in ("proved", "refuted"):
            if (verdict == "refuted") != ("REACHABLE true" in peer.output):
                sys.exit(f"the verdicts on {model} differ")
            if peer.seconds > LEAST_SECONDS:
                ratios.append(own.seconds / peer.seconds)
                ratio = f"{ratios[-1]:.2f}"
        row(line["file"], verdict, own or "too slow", peer or "too slow", ratio)
    print(f"\n{undecided} undecided.")
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"Geometric mean of {len(ratios)} ratios {mean:.2f}, worst {max(ratios):.2f}.")


if __name__ == "__main__":
    main()
