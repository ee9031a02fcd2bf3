"""Timing ssconv and a peer in turn, so that both meet the same machine."""

import platform
import time
from pathlib import Path


def in_turn(*jobs, rounds=7):
    """The shortest time of each job, in seconds, after one run to warm up."""
    best = [float("inf")] * len(jobs)
    for round_number in range(rounds + 1):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - start) if round_number else best[index]
    return best


def print_machine():
    info = Path("/proc/cpuinfo")
    names = (
        [line.partition(":")[2].strip() for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    print(
        f"{names[0] if names else platform.processor()}, {len(names)} cores, "
        f"Python {platform.python_version()}\n"
    )


def print_table(columns, rows):
    for row in (columns, ["---"] * len(columns)):
        print(f"| {' | '.join(row)} |")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
