"""Measure the coverage of every interval and the level of every test, against a known truth."""

import argparse
import sys
from pathlib import Path

from benchmarks.calibration._page import line, page, title
from benchmarks.calibration._trials import Rate, cases_of, measure, module_names

PAGE = Path(__file__).parents[2] / "docs" / "calibration.md"
FULL_TRIALS = 2000


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("modules", nargs="*", metavar="MODULE", help="all of them by default")
    parser.add_argument("--trials", type=int, default=FULL_TRIALS)
    parser.add_argument("--workers", type=int, help="one a core by default")
    parser.add_argument("--write", action="store_true", help="also write docs/calibration.md")
    options = parser.parse_args()
    if options.trials < 1 or (options.workers is not None and options.workers < 1):
        parser.error("--trials and --workers must be 1 or more")
    if options.write and (options.modules or options.trials < FULL_TRIALS):
        parser.error(f"--write needs every module and at least {FULL_TRIALS} trials")
    for name in options.modules:
        if name not in module_names() or not cases_of(name):
            known = ", ".join(filter(cases_of, module_names()))
            parser.error(f"no module of cases is named {name}; choose from {known}")
    return options


def main() -> int:
    options = _options()
    rates: list[Rate] = []
    for rate in measure(options.modules or module_names(), options.trials, options.workers):
        new_topic = not rates or rate.topic != rates[-1].topic
        if new_topic:
            print(f"\n{title(rate.topic)} ({rate.topic}, {rate.trials:,} trials)")
        if new_topic or rate.setting != rates[-1].setting:
            print(f"  {rate.setting}")
        print(line(rate), flush=True)
        rates.append(rate)
    if options.write:
        PAGE.write_text(page(rates), encoding="utf-8")
    missed = sum(rate.missed for rate in rates)
    print(f"\nRows outside their band: {missed} of {len(rates)}")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
