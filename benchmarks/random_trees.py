"""The engine against the naive simulator, on more random trees than the tests have time for."""

import argparse
import signal
from time import process_time

from against_naive import disagreements
from trees import tree
from workloads import report

LONGEST = 120  # seconds of processor time for one tree


def _give_up(*_: object) -> None:
    raise TimeoutError(f"no end after {LONGEST} s")


def fault_in(seed: int) -> str:
    """What is wrong with this tree; nothing if the two agree."""
    signal.setitimer(signal.ITIMER_VIRTUAL, LONGEST)
    try:
        found = disagreements(tree(seed), seed)
    except Exception as error:
        return repr(error)
    return f"{len(found)} totals differ, such as {next(iter(found.items()))}" if found else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1000, help="that of the first tree")
    parser.add_argument("--count", type=int, default=300)
    given, start, faults = parser.parse_args(), process_time(), 0
    signal.signal(signal.SIGVTALRM, _give_up)
    for seed in range(given.seed, given.seed + given.count):
        if fault := fault_in(seed):
            faults += 1
            print(f"tree {seed}: {fault}", flush=True)
    case = f"{given.count} trees from seed {given.seed}, in {process_time() - start:.0f} s"
    report(case, f"{faults} differ or fail", "none", not faults)


if __name__ == "__main__":
    main()
