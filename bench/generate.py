#!/usr/bin/env python3
"""Finding primes, against OpenSSL; and screening moduli, against ssh-keygen.

The two sides take turns in short runs, so that a busy spell slows both.  Times are the CPU's, on
one thread.  The wait for a prime is random, so a ratio from n primes is unsure by up to
sqrt(2 / n).
"""

import argparse
import resource
import sys

from harness import SOLOVAY, WORK, Command, build, output_of, peer

TURNS = 10
# Bits, whether safe, and the primes of one turn.
SEARCHES = ((1024, False, 40), (2048, False, 12), (1024, True, 10))
# Bits, and the candidates of one turn.
SCREENS = ((2048, 400), (4096, 120))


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


def candidates(bits: int) -> list[str]:
    """ssh-keygen takes about five minutes to make them, so they are kept."""
    path = WORK / f"candidates-{bits}"
    if not path.exists():
        partial = path.with_suffix(".partial")
        output_of(["ssh-keygen", "-M", "generate", "-O", f"bits={bits}", str(partial)])
        partial.rename(path)
    return path.read_text().splitlines(keepends=True)


def race_screen(machine: Command, bits: int, count: int) -> None:
    lines = candidates(bits)[: TURNS * count]
    given, kept = WORK / "candidates", WORK / "moduli"
    seconds = [0.0, 0.0]
    for turn in range(TURNS):
        given.write_text("".join(lines[turn * count : (turn + 1) * count]))
        kept.unlink(missing_ok=True)
        options = [
            "--safe",
            "--format",
            "moduli",
            "--method",
            "miller-rabin",
            "--error-bits",
            "128",
        ]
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
