#!/bin/bash
# The deep sieve on a GPU must give the rows and the factors that it gives on the CPU.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

depth=10^8
! light || depth=10^6

# Whether the last run launched a kernel beyond its known answers, which make 3 launches of each.
ran() {
    [[ -z ${GPUSIM_DEVICES-} ]] || grep "\"sieve_$1\"" report.jsonl | grep -qvE '"launches":[0-3],' ||
        fail "the GPU did not run $1"
}

# like_cpu KERNEL DEPTH ARGUMENT...
like_cpu() {
    rm -f factors expected-factors report.jsonl
    "$program" sieve "${@:3}" --sieve "$2" --factors expected-factors --backend portable >expected
    GPUSIM_REPORT=report.jsonl run 0 sieve "${@:3}" --sieve "$2" --factors factors --threads 2
    identical out expected
    identical factors expected-factors
    ran "$1"
    (($(tail -n 1 factors | cut -d' ' -f1) > 65536)) || fail "the GPU had no factor to find"
}

like_cpu find_scaled_lines $depth 'k*2^1000+1' k=1..200000
like_cpu find_scaled_lines $depth 'k*6^n-1 & 3*k*6^n+5' k=1..20001:2 n=100..103
like_cpu find_lines $depth 'k*101#+1' k=1..50000
like_cpu find_lines $depth '10^60+k' k=1..50000
like_cpu find_logarithms 200000 '5*2^n+1' n=1..100000
like_cpu find_logarithms 100000 'k*3^n-2' k=1..99:2 n=50..3000
like_cpu find_products 300000 'n!+1' n=1..1500
like_cpu find_products 300000 'n#-1' n=primes:2..9000
like_cpu find_products 300000 '2*n!3+1' n=1..2000

# 65537 divides the slope, the base and c.  Such a prime is left to the host.
like_cpu find_lines 70000 'k*65537*3^50+65537*2' k=1..1000
like_cpu find_logarithms 70000 '7*2^n+65537' n=1..20000
like_cpu find_logarithms 70000 '2*65537^n+1' n=1..20000

# Past 2^32 a GPU's list has composites.  This file claims a depth that it does not have, so some of
# those divide its terms, and they must not be given as factors.
"$program" sieve 'k*2^90+1' k=1..600000 --sieve 30 | sed '1s/Sieved to 30/Sieved to 17179869184/' >shallow.abcd
like_cpu find_scaled_lines 2^34+4*10^7 shallow.abcd
"$program" sieve 'k*53#+1' k=1..100000 --sieve 30 | sed '1s/Sieved to 30/Sieved to 17179869184/' >shallow.abcd
like_cpu find_lines 2^34+10^7 shallow.abcd

# 65540*2^16+3 is 65537 times the prime 65539, and is itself on the list.  The second row is long, so
# that the sieve does not stop at a square root.
printf 'ABC (%sa*2^16+3)/65537 // Sieved to 4295229000\n65540\n%d\n' '$' $((65540 + (65537 << 36))) >divided.abc
GPUSIM_REPORT=report.jsonl run 0 sieve divided.abc --sieve 4295230000 --format abc
ran find_scaled_lines
grep -qx 65540 out || fail "the prime 65539 was struck out: $(<out)"

# A search shows the same least factors.
job=(search 'k*2^1100+1' k=1..3001:2 --sieve 10^6 --seed 1 --show composite --format csv --rounds 1)
if ! light; then
    "$program" "${job[@]}" --backend portable >expected
    run 0 "${job[@]}"
    identical out expected
fi

[[ -n ${GPUSIM_DEVICES-} ]] || exit 0

# Two GPUs share the intervals.
GPUSIM_DEVICES=2x256,2x256 like_cpu find_scaled_lines 10^7 'k*2^1000+1' k=1..200000

# The kernels above ran as plain C.  These run their PTX, and the simulator looks for races.
export GPUSIM_INTERPRET_FINDERS=1 GPUSIM_RACES=all
like_cpu find_scaled_lines 80000 'k*6^100-1 & 3*k*6^100+5' k=1..20001:2
like_cpu find_lines 70000 'k*101#+1' k=1..50000
like_cpu find_logarithms 66000 '5*2^n+1' n=1..100000
like_cpu find_logarithms 65800 'k*3^n-2' k=1..99:2 n=50..3000
like_cpu find_products 80000 'n!+1' n=1..1000
