#!/bin/bash
# Shards are disjoint, cover everything, are balanced, and keep rows whole.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

{
    seq 6000
    offsets '2^70' 600
    # shellcheck disable=SC2016
    printf '%s\n' '7, 11 13' '(101, 103)'
} >list
run 0 filter list --show all --format jsonl --seed 1
sort out >whole
: >parts
for shard in 1 2 3 4 5 6; do
    run 0 filter list --show all --format jsonl --seed 1 --shard $shard/6
    cat out >>parts
    wide=$(grep -c '"bits":71' out)
    ((wide >= 98 && wide <= 102)) || fail "shard $shard has $wide of the 600 wide numbers"
    primes=$(grep -c '"prime"' out)
    ((primes > 90)) || fail "shard $shard has only $primes of the 783 small primes"
done
identical <(sort parts) whole

{
    # shellcheck disable=SC2016
    echo 'ABC 6*$a-1 & 6*$a+1'
    seq 1000
} >twins
total=0
for shard in 1 2 3; do
    run 0 filter twins --whole-rows --count --shard $shard/3
    total=$((total + $(<out)))
done
same $total $((2 * 142)) # the pairs below 6000, but for (3, 5)

run 0 range 10^18 10^18+10^5
mv out whole
for shard in 1 2 3; do
    run 0 range 10^18 10^18+10^5 --shard $shard/3
    (($(wc -l <out) > $(wc -l <whole) / 4)) || fail "shard $shard is small"
    cat out
done | sort >parts
identical parts whole
