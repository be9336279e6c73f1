"""Whether every command is right on scenarios that combine every pair of keys.

    combinations.py [SEED [COUNT]]      draw COUNT scenarios, and check them
    combinations.py SEED COUNT --only   check only the last of those
    combinations.py SEED COUNT --whole  give each scenario every check, which takes minutes for each

Each scenario that fails is printed, and saved as a file that any command takes. Ctrl-C gives the
figures so far.
"""

import json
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from itertools import islice
from pathlib import Path

from combined.checks import COMMANDS, COMPARISONS, SLOW, Trial, check
from combined.drawing import Drawing
from combined.schema import KEYS
from joblib import Parallel, delayed, parallel_config
from workloads import report

COUNT = 300  # to stay under 20 minutes on two cores; it takes about 700 to draw every pair


def show_faults(trial: Trial, seed: int, count: int) -> None:
    for number, fault in enumerate(trial.faults, 1):
        path = trial.folder / f"scenario-{count}-{number}.json"
        path.write_text(text := json.dumps(fault.table), encoding="utf-8")
        print(f"\n{fault.kind} in {fault.command}: {fault.detail}\n{text}\nsaved as {path}")
        print(
            f"again: PYTHONPATH=tests python benchmarks/combinations.py {seed} {count} --only\n",
            flush=True,
        )


def summarise(trials: list[Trial]) -> None:
    endings = Counter(ending for trial in trials for _, ending, _ in trial.endings)
    faults = Counter(fault.kind for trial in trials for fault in trial.faults)
    ran = sum(trial.endings[0][1] == "result" for trial in trials)
    report("scenarios; those that could be simulated", f"{len(trials):,}; {ran:,}")
    report("commands that gave a result; a refusal", f"{endings['result']}; {endings['refusal']}")
    report("runs that were too slow to compare", str(endings["too slow"]))
    for kind, name in (
        ("traceback", "tracebacks"),
        ("hang", "commands over their budget"),
        ("reopened", "results that reopen otherwise"),
        ("far off", "terms off by 5 half-widths, with no warning"),
    ):
        report(name, str(faults[kind]), "0", not faults[kind])
    report("the like, with a warning that names them", str(sum(len(t.warned) for t in trials)))
    slow = sum(seconds > SLOW for trial in trials for _, _, seconds in trial.endings)
    report(f"commands that took over {SLOW} s", str(slow))
    for other in COMPARISONS:
        each = [trial.covered[other] for trial in trials if trial.covered[other]]
        if terms := [covered for own in each for covered in own]:
            share = sum(terms) / len(terms)
            figure = f"{share:.1%} of {len(terms)}, in {len(each)} scenarios"
            report(f"terms that agree with the {other}", figure, "93%", share >= 0.93)
    for command in COMMANDS:
        each = [one for trial in trials for one in trial.endings if one[0] == command]
        if each:
            slowest = max(seconds for _, _, seconds in each)
            report(f"{command}: runs; the most seconds", f"{len(each)}; {slowest:.1f}")
    seconds = sum(seconds for trial in trials for _, _, seconds in trial.endings)
    report("seconds of CPU for each scenario", f"{seconds / len(trials):.1f}")


def main(seed: int = 0, count: int = COUNT, only: bool = False, whole: bool = False) -> None:
    drawing = Drawing(seed, folder := Path(tempfile.mkdtemp(prefix="lotsim-combinations-")))
    # All are drawn first. The workers would ask from a thread, where no budget can be kept.
    drafts = list(islice(enumerate(drawing), first := count - 1 if only else 0, count))
    calls = (delayed(check)(draft, number, folder, whole) for number, draft in drafts)
    trials = []
    with suppress(KeyboardInterrupt), parallel_config("loky", inner_max_num_threads=1):
        for trial in Parallel(-1, return_as="generator", batch_size=1)(calls):
            trials.append(trial)
            show_faults(trial, seed, first + len(trials))
            if not len(trials) % 100:
                print(f"{len(trials)} scenarios are checked", flush=True)
    if trials:
        summarise(trials)
    if len(trials) == count:
        pairs, refused = len(KEYS) * (len(KEYS) - 1) // 2, len(drawing.refused)
        covered = pairs - refused - drawing.open_pairs
        figure = f"{covered:,}; {refused:,}; {drawing.open_pairs:,}"
        report("pairs of keys: drawn; refused; left", figure)


if __name__ == "__main__":
    numbers = [int(word) for word in sys.argv[1:] if not word.startswith("--")]
    main(*numbers, only="--only" in sys.argv, whole="--whole" in sys.argv)
