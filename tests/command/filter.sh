#!/bin/bash
# The main job, on one back end.  The counts are from OEIS A006880, A001567, A047713 and A001262.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

seq 0 1000000 >million
run 0 filter million --count --verify none
printed 78498
mv out count
run 0 filter million --show composites --sieve 0 --verify none
lines $((1000001 - 78498))
awk '$1 > 1 && $1 % 2' out >composites

liars() {
    run 0 filter composites --literal --verify none "$@"
}
liars --bases 2
lines 114
same "$(head -3 out | paste -sd' ')" "561 1105 1729"
liars --bases 2 --method fermat
lines 245
liars --bases 2 --method miller-rabin
lines 46
liars --method bpsw
lines 0

# With one seed and one depth, nothing else changes the output.
{
    offsets '2^64' 300
    offsets '10^30' 200
    seq -3 50
    offsets '2^200' 150
    offsets '3^150' 50
    printf '%s\n' 2^67-1 2^293-1 2^521-1 0xffffffffffffffc5 '1103*2^40+1'
} | shuf --random-source=million >mixed
for method in solovay-strassen miller-rabin bpsw lehmann fermat; do
    options=(--method "$method" --seed 42 --sieve 300 --show all --format jsonl)
    "$program" filter mixed --backend gmp --threads 1 "${options[@]}" --verify none >expected
    run 0 filter mixed "${options[@]}" --verify none --threads 3
    identical out expected
done
for options in "--rounds 70" "--literal --rounds 5" "--bases 7,2^70,0,3" "--verify all"; do
    read -ra options <<<"$options --seed 42 --sieve 0 --show all --format csv"
    "$program" filter mixed --backend gmp "${options[@]}" >expected
    run 0 filter mixed "${options[@]}"
    identical out expected
done

# Past the kernels' widths.
run 1 check 2^8200+1 2^127-1 --sieve 0
shows "2^8200+1: composite"
if ! light; then
    run 1 check 2^4423-1 2^16384+1 --rounds 2 --show all --format csv
    same "$(cut -d, -f1,4 out | tail -2 | paste -sd' ')" "2^4423-1,probable-prime 2^16384+1,composite"
fi

run 0 selftest --bits 64,300,1100
shows "ok, at"
