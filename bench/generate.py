#!/usr/bin/env python3
"""Finding primes, against OpenSSL; and screening moduli, against ssh-keygen.

The two sides take turns in short runs, so that a busy spell slows both.  Times are the CPU's, on one
thread.  The wait for a prime is random, so a ratio from n primes is unsure by about sqrt(2 / n).
"""

import argparse
import math
import random
import resource
import sys

from harness import SOLOVAY, WORK, Command, build, output_of, peer

TURNS = 10
# Bits, whether safe, and the primes of one turn.
SEARCHES = ((1024, False, 40), (2048, False, 12), (1024, True, 10))
# Bits, and the candidates of one turn.
SCREENS = ((2048, 200), (4096, 80))
SIEVE_DEPTH = 1 << 24


def timed(command: Command) -> tuple[float, list[str]]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    lines = output_of(command).splitlines()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, lines


def race_search(machine: Command, bits: int, safe: bool, count: int) -> None:
    """OpenSSL runs 64 rounds of Miller-Rabin at these sizes, for an error below 2^-128."""
    ours = [SOLOVAY, "generate", *machine, "--bits", str(bits), "--first", str(count)]
    ours += ["--method", "miller-rabin", "--error-bits", "128"] + ["--safe"] * safe
    theirs = [peer("openssl"), str(bits), str(count)] + ["safe"] * safe
    seconds = [0.0, 0.0]
    for _ in range(TURNS):
        for side, command in enumerate((ours, theirs)):
            spent, lines = timed(command)
            if len(lines) != count:
                sys.exit(f"{command} gave {len(lines)} primes")
            seconds[side] += spent
    each = [1000 * spent / (TURNS * count) for spent in seconds]
    name = f"{'safe ' * safe}primes of {bits} bits"
    print(f"{name:30} {TURNS * count:6} {each[0]:9.1f} {each[1]:9.1f} {each[1] / each[0]:6.1f}")


def candidates(bits: int, count: int, seed: int) -> str:
    """As `ssh-keygen -M generate` writes them, but sieved less deeply, since that takes minutes."""
    start = random.Random(seed).getrandbits(bits - 1) | 1 << (bits - 2) | 1
    span = 600 * count  # of odd q; about one in 330 is left
    struck = bytearray(span)
    primes = map(int, output_of([SOLOVAY, "range", "3", str(SIEVE_DEPTH)]).split())
    for p in primes:
        residue, half = start % p, (p + 1) // 2
        for bad in (0, p // 2):  # p divides q, or 2 q + 1
            first = (bad - residue) * half % p
            struck[first::p] = b"\1" * len(range(first, span, p))
    kept = [start + 2 * i for i in range(span) if not struck[i]][:count]
    trials = math.floor(SIEVE_DEPTH / math.log(SIEVE_DEPTH))
    return "".join(f"20260101000000 4 2 {trials} {bits - 2} 0 {q:X}\n" for q in kept)


def race_screen(machine: Command, bits: int, count: int) -> None:
    lines = candidates(bits, TURNS * count, bits).splitlines(keepends=True)
    given, kept = WORK / "candidates", WORK / "moduli"
    seconds = [0.0, 0.0]
    for turn in range(TURNS):
        given.write_text("".join(lines[turn * count : (turn + 1) * count]))
        kept.unlink(missing_ok=True)
        options = ["--safe", "--format", "moduli", "--method", "miller-rabin", "--error-bits", "128"]
        spent, found = timed([SOLOVAY, "filter", *machine, str(given), *options])
        seconds[0] += spent
        seconds[1] += timed(["ssh-keygen", "-q", "-M", "screen", "-f", str(given), str(kept)])[0]
        if [line.split()[5:] for line in found] != [
            line.split()[5:] for line in kept.read_text().splitlines()
        ]:
            sys.exit("the two found different primes")
    each = [1000 * spent / len(lines) for spent in seconds]
    name = f"candidates of {bits} bits"
    print(f"{name:30} {len(lines):6} {each[0]:9.2f} {each[1]:9.2f} {each[1] / each[0]:6.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", default="avx2")
    parser.add_argument("--only", choices=("search", "screen"))
    options = parser.parse_args()
    build("solovay_program", "peer_openssl")
    machine = ["--backend", options.backend, "--threads", "1"]
    print(f"{'':30} {'count':>6} {'our ms':>9} {'their ms':>9} {'ratio':>6}")
    for search in SEARCHES if options.only != "screen" else ():
        race_search(machine, *search)
    for screen in SCREENS if options.only != "search" else ():
        race_screen(machine, *screen)


if __name__ == "__main__":
    main()
