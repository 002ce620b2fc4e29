"""Building, making workloads, and timing whole processes."""

import itertools
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
WORK = BUILD / "bench" / "work"
WHEEL = BUILD / "bench" / "wheel"
SOLOVAY = str(BUILD / "solovay")
PEERS = ("gmp", "flint", "pari")

Command = Sequence[str]


def output_of(command: Command, env: Mapping[str, str] | None = None) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, env=env).stdout


def build(*targets: str) -> None:
    output_of(["cmake", "-S", str(ROOT), "-B", str(BUILD)])
    try:
        output_of(["cmake", "--build", str(BUILD), "--parallel", "--target", *targets])
    except subprocess.CalledProcessError:
        sys.exit(f"cannot build {targets}; the peers need libflint-dev, libpari-dev and libssl-dev")
    WORK.mkdir(exist_ok=True)


def install_peers() -> None:
    """Debian's packages, and the newer GMP and FLINT of a wheel if pip can get it."""
    found = {
        "libflint-dev": Path("/usr/include/flint").exists(),
        "libpari-dev": Path("/usr/include/pari").exists(),
        "primesieve-bin": shutil.which("primesieve") is not None,
    }
    missing = [package for package, present in found.items() if not present]
    if missing and shutil.which("apt-get"):
        as_root = [] if os.geteuid() == 0 else ["sudo"]
        subprocess.run([*as_root, "apt-get", "install", "-y", "-qq", *missing], check=True)
    if not WHEEL.exists():
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--only-binary", ":all:"]
        fetching = [*pip, "--no-deps", "--target", str(WHEEL), "python-flint"]
        if subprocess.run(fetching, check=False).returncode != 0:
            print("the python-flint wheel is not to be had, so the system's libraries race")


def peer(name: str) -> str:
    return str(BUILD / "bench" / f"peer_{name}")


def usable_backends() -> list[str]:
    rows = map(json.loads, output_of([SOLOVAY, "devices", "--format", "jsonl"]).splitlines())
    return [row["backend"] for row in rows if row["usable"]]


def round_seconds(bits: int) -> float:
    """Roughly one modular power on GMP.  It only sizes the lists."""
    return float(bits * (8 + 1.5 * (bits / 64) ** 1.9) * 1e-9)


def workload(kind: str, bits: int, count: int, *, distinct: int | None = None) -> str:
    """A list's path.  Wide primes take long to find, so a few of them are repeated."""
    path = WORK / f"{kind}-{bits}-{count}.txt"
    if not path.exists():
        if distinct is None:
            distinct = max(1, int(60 / (bits * round_seconds(bits)))) if kind == "primes" else count
        command = [str(BUILD / "bench" / "workload"), kind, str(bits), str(min(count, distinct))]
        lines = output_of(command).splitlines(keepends=True)
        path.write_text("".join(itertools.islice(itertools.cycle(lines), count)))
    return str(path)


def seconds_of(
    commands: Sequence[Command], name: str, env: Mapping[str, str] | None = None
) -> float:
    """Runs the commands at once, with output to a file."""
    with (WORK / f"{name}.out").open("wb") as output:
        start = time.perf_counter()
        running = [subprocess.Popen(c, stdout=output, env=env) for c in commands]
        statuses = [process.wait() for process in running]
        seconds = time.perf_counter() - start
    if any(statuses):
        sys.exit(f"{commands} ended with {statuses}")
    return seconds


def race(sides: Mapping[str, Command], repeats: int) -> dict[str, float]:
    """Each side's best time, in alternating runs.  All must print the same."""
    best = dict.fromkeys(sides, float("inf"))
    for _ in range(repeats):
        for name, command in sides.items():
            best[name] = min(best[name], seconds_of([command], name))
        if len({(WORK / f"{name}.out").read_bytes() for name in sides}) != 1:
            sys.exit(f"the answers differ: {sides}")
    return best
