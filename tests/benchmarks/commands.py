"""Whole commands against `import scipy.signal`, and how they grow: python tests/benchmarks/commands.py"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal
from timing import in_turn, print_machine, print_table

import ssconv

ELLIP = Path(__file__).resolve().parents[2] / "specs/ellip.yaml"
PEER = [sys.executable, "-c", "import scipy.signal"]
# A process that starts from this one would inherit its peak memory, so a small one stands between.
MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], stdout=-3, stderr=-3); "
    "print(resource.getrusage(-1).ru_maxrss)"
)


def command(text):
    return [sys.executable, "-m", "ssconv", *text.replace("ELLIP", str(ELLIP)).split()]


def quietly(arguments):
    return lambda: subprocess.run(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)


def start_up():
    texts = [
        "--help",
        "diagonalise roots.yaml",
        "simulate roots.yaml --precision q15",
        "report ELLIP",
        "search ELLIP --precision q15 --min-snr 60",
    ]
    peer, *times = in_turn(quietly(PEER), *(quietly(command(text)) for text in texts), rounds=5)
    rows = [
        (f"`{text}`".replace("ELLIP", "specs/ellip.yaml"), f"{seconds:.2f}", f"{seconds / peer:.2f}×")
        for text, seconds in zip(texts, times)
    ]
    print_table(["Command", "Seconds", f"Against `import scipy.signal`, {peer:.2f} s"], rows)


def cost(arguments):
    start = time.perf_counter()
    kilobytes = int(subprocess.check_output([sys.executable, "-c", MEASURE, *arguments]))
    return time.perf_counter() - start, kilobytes / 1024


def growth():
    for name, order in (("order16", 16), ("order160", 160)):
        ssconv.save(
            ssconv.load({"family": "cheby2", "order": order, "cutoff": 0.2, "attenuation_db": 80}),
            f"{name}.yaml",
        )
    ssconv.save(ssconv.load({"b": signal.firwin(1000, 0.2), "a": 1}), "fir1000.yaml")
    for minutes in (6, 60):
        with soundfile.SoundFile(f"{minutes}min.wav", "w", 48000, 1, "PCM_16") as file:
            for _ in range(minutes):
                file.write(np.random.default_rng(0).uniform(-0.5, 0.5, 48000 * 60))
    many = [f"{number}.yaml" for number in range(100)]
    for number, name in enumerate(many):
        ssconv.save(ssconv.load({"family": "butter", "order": 4, "cutoff": 0.02 + 0.005 * number}), name)
    texts = [
        f"simulate roots.yaml --structure parallel --precision q15 --input {minutes}min.wav -o out.wav"
        for minutes in (6, 60)
    ]
    jobs = (
        "convert {} --to sos",
        "diagonalise {}",
        "simulate {} --precision f32 --structure parallel",
        "report {}",
        "report {} --precision q31",
    )
    texts += [job.format(f"{name}.yaml") for job in jobs for name in ("order16", "order160", "fir1000")]
    rows = {f"`{text}`": command(text) for text in texts}
    rows["`report` on 100 files"] = command(f"report {' '.join(many)}")
    rows["the same on one core"] = ["taskset", "-c", "0", *rows["`report` on 100 files"]]
    peer_seconds, peer_megabytes = min(cost(PEER) for _ in range(5))
    print_table(
        ["Command", f"Time, against {peer_seconds:.2f} s", f"Peak memory, against {peer_megabytes:.0f} MB"],
        (
            (name, f"{seconds / peer_seconds:.1f}×", f"{megabytes / peer_megabytes:.1f}×")
            for name, arguments in rows.items()
            for seconds, megabytes in [cost(arguments)]
        ),
    )


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        ssconv.save(ssconv.load(ELLIP), "roots.yaml")
        for part in sys.argv[1:] or ["start_up", "growth"]:
            {"start_up": start_up, "growth": growth}[part]()
