#!/usr/bin/env python3
"""ECPP and `verify` beside PARI's primecert and primecertisvalid, on the same random primes."""

import argparse
import math
import shutil
import subprocess
import sys
from pathlib import Path

import harness
from harness import SOLOVAY, WORK

# How many primes are averaged over, by their digits.
COUNTS = {300: 20, 500: 10, 1000: 4}


def random_primes(digits: int, count: int) -> list[str]:
    bits = str(math.floor(digits * math.log2(10)))
    command = [SOLOVAY, "generate", "--bits", bits, "--first", str(count), "--seed", "1"]
    return harness.output_of([*command, "--method", "bpsw"]).split()


def pari_seconds(prime: str, certificate: Path) -> tuple[float, float]:
    """PARI's times to prove and to verify, by its own clock.  It writes the certificate."""
    certificate.unlink(missing_ok=True)
    script = (
        f"a = getwalltime(); c = primecert({prime}); b = getwalltime();"
        f'v = primecertisvalid(c); print(v, " ", b - a, " ", getwalltime() - b);'
        f'write("{certificate}", c)'
    )
    command = ["gp", "--quiet", "--fast", "--stacksize", "2G", "--default", "nbthreads=1"]
    result = subprocess.run(command, input=script, check=True, stdout=subprocess.PIPE, text=True)
    valid, proving, verifying = map(int, result.stdout.split())
    if not valid:
        sys.exit(f"PARI refuses its own certificate for {prime}")
    return proving / 1000, verifying / 1000


def our_seconds(backend: str, threads: int, *words: str) -> float:
    command = [SOLOVAY, *words, "--backend", backend, "--threads", str(threads), "--quiet"]
    return harness.seconds_of([command], "ecpp")


def compare(digits: int, count: int, backends: list[str], *, with_pari: bool) -> None:
    """Our times are of whole processes: the rounds, the proof, its check and its file."""
    theirs, folder = WORK / "theirs.pari", WORK / "certificates"
    pari = [0.0, 0.0]
    ours = {backend: [0.0, 0.0, 0.0] for backend in backends}
    for prime in random_primes(digits, count):
        if with_pari:
            for k, seconds in enumerate(pari_seconds(prime, theirs)):
                pari[k] += seconds / count
        for backend, times in ours.items():
            for threads in (1, 2):
                shutil.rmtree(folder, ignore_errors=True)
                proving = ("check", prime, "--certificates", str(folder))
                times[threads - 1] += our_seconds(backend, threads, *proving) / count
            checked = theirs if with_pari else next(folder.iterdir())
            times[2] += our_seconds(backend, 1, "verify", str(checked)) / count
    if with_pari:
        print(f"{digits} digits, PARI: {pari[0]:.3f} s to prove, {pari[1]:.3f} s to verify")
    for backend, (alone, shared, verifying) in ours.items():
        line = f"{digits} digits, {backend}: {alone:.3f} s to prove, {verifying:.3f} s to verify"
        if with_pari:
            line += f"; {pari[0] / alone:.1f} and {pari[1] / verifying:.1f} times as fast"
        print(f"{line}; two threads prove {alone / shared:.2f} times as fast as one", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--digits", type=int, nargs="+", default=list(COUNTS))
    parser.add_argument("--count", type=int, help="primes of each size")
    parser.add_argument("--backends", nargs="+", default=["avx2", "avx512"])
    parser.add_argument("--without-pari", action="store_true")
    arguments = parser.parse_args()
    if not arguments.without_pari and not shutil.which("gp"):
        sys.exit("this needs PARI's gp; on Debian or Ubuntu, install pari-gp")
    harness.build("solovay_program")
    backends = [name for name in arguments.backends if name in harness.usable_backends()]
    for digits in arguments.digits:
        count = arguments.count or COUNTS.get(digits, 1)
        compare(digits, count, backends, with_pari=not arguments.without_pari)


if __name__ == "__main__":
    main()
