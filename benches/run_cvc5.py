"""Runs cvc5 on an SMT-LIB file. The last line is its time in seconds, without Python's start."""

import sys
import time

import cvc5  # type: ignore[import-untyped]


def main() -> None:
    start = time.perf_counter()
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("incremental", "true")
    solver.setOption("enum-inst", "true")
    parser = cvc5.InputParser(solver)
    parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, sys.argv[1])
    while not (command := parser.nextCommand()).isNull():
        print(command.invoke(solver, parser.getSymbolManager()), end="")
    print(time.perf_counter() - start)


if __name__ == "__main__":
    main()
