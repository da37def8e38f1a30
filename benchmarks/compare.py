"""Runs the workloads for every package, checks that the answers agree, and prints the tables."""

from __future__ import annotations

import argparse
import sys
from itertools import product

from agreement import check, check_durations, expected_answers
from measure import ROUNDS, Measurements, measure
from tables import Results, report
from workloads import WORKLOADS, Workload

QUICK_SHRINK = 50


def run(workload: Workload) -> Results:
    if workload.model.durations:
        check_durations(workload)
    ours = ("regimes", "regimes list") if workload.sequences > 1 else ("regimes",)
    results: Results = {}
    peers = workload.peers
    for turn in range(ROUNDS):
        print(f"{workload.name}: round {turn + 1}", file=sys.stderr)
        for contender, threads in [*product(ours, (1, 2)), *product(peers, (1,))]:
            given = workload.given_to(contender)
            found = measure(given, contender, threads)
            if turn == 0:
                check(given, contender, found, expected_answers(given))
            best = results.setdefault((workload.name, threads, contender), found)
            for operation, measurement in found.items():
                del measurement["answer"]
                best[operation] = min(best[operation], measurement, key=lambda own: own["nanoseconds"])
        peers = rivals({peer: results[workload.name, 1, peer] for peer in peers})
    return results


def rivals(found: dict[str, Measurements]) -> tuple[str, ...]:
    """The peers that could still turn out the fastest at some operation."""

    def is_close(own: Measurements, operation: str) -> bool:
        fastest = min(other[operation]["nanoseconds"] for other in found.values() if operation in other)
        return own[operation]["nanoseconds"] <= 2 * fastest

    return tuple(peer for peer, own in found.items() if any(is_close(own, operation) for operation in own))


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
