"""Run the benchmarks and print a Markdown table: python benchmarks/run.py [TOPIC ...]"""

import sys
from importlib import import_module
from pathlib import Path

from harness import Case

HELPERS = {"run", "harness"}
TOPICS = sorted({path.stem for path in Path(__file__).parent.glob("*.py")} - HELPERS)


def check_target(case: Case) -> tuple[str, bool]:
    """The case's target in words, and whether it is met."""
    if case.at_least is not None:
        return f"≥ {case.at_least:g}", case.ratio >= case.at_least
    if case.at_most is not None:
        return f"≤ {case.at_most:g}", case.ratio <= case.at_most
    return "", True


def main(topics: list[str]) -> int:
    if unknown := set(topics) - set(TOPICS):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from: {', '.join(TOPICS)}.")
    print("| Case | Baseline | Ratio | Target | Measured |\n|---|---|---|---|---|")
    missed = 0
    for topic in topics or TOPICS:
        for case in import_module(topic).cases():
            target, met = check_target(case)
            if not met:
                missed += 1
                target += " MISSED"
            ratio = f"{float(f'{case.ratio:.3g}'):,g}"
            cells = (case.name, case.baseline, ratio, target, case.detail)
            print(f"| {' | '.join(cells)} |", flush=True)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
