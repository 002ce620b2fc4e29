#!/bin/bash
# Ranges, on one back end.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

run 0 range 0 10^6 --count
printed 78498
run 0 range 2^64-10^5 2^64+10^5 --count
printed 4341
if ! light; then
    run 0 range 10^100 10^100+10^5
    lines 407
    same "$(head -1 out)" "1$(printf '%0100d' 267)"
fi
run 0 range -5 13
printed '2 3 5 7 11 13'
run 0 range 7 7
printed 7
run 0 range -9 1
printed ''
run 0 range -1 4 --show composites
printed '-1 0 1 4'
run 0 range 555 565 --literal --bases 2
printed '557 561 563'
run 2 range 9 8

# The sieve's depth changes nothing, and every integer is counted once.
seq 999000 1003000 | "$program" filter --backend gmp >expected
for depth in 0 2 3 997 70000; do
    run 0 range 999000 1003000 --sieve $depth --progress
    identical out expected
    says "4001 candidates"
done
