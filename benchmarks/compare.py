"""Runs the workloads for every package, checks that the answers agree, and prints the tables."""

from __future__ import annotations

import argparse
import sys

from agreement import check, check_durations, expected_answers
from measure import measure
from tables import Results, report
from workloads import WORKLOADS, Workload

QUICK_SHRINK = 50


def run(workload: Workload) -> Results:
    if workload.model.durations:
        check_durations(workload)
    ours = ("regimes", "regimes list") if workload.sequences > 1 else ("regimes",)
    results: Results = {}
    for contender in (*ours, *workload.peers):
        given = workload.given_to(contender)
        expected = expected_answers(given)
        for threads in (1, 2):
            print(f"{workload.name}: {contender} on {threads} thread(s)", file=sys.stderr)
            found = measure(given, contender, threads)
            check(given, contender, found, expected)
            for measurement in found.values():
                del measurement["answer"]
            results[workload.name, threads, contender] = found
    return results


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmarks/run", description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="WORKLOAD", help=f"any of {', '.join(WORKLOADS)}; all by default"
    )
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that everything runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(WORKLOADS):
        parser.error(f"there is no workload {min(unknown)!r}; give any of {', '.join(WORKLOADS)}")
    shrink = QUICK_SHRINK if arguments.quick else 1
    workloads = [make(shrink) for name, make in WORKLOADS.items() if name in (arguments.names or WORKLOADS)]
    results = {key: found for workload in workloads for key, found in run(workload).items()}
    if arguments.quick:
        print("These are the small sizes of `--quick`, for which the floors and targets are not meant.\n")
    print(report(workloads, results))


if __name__ == "__main__":
    main()
