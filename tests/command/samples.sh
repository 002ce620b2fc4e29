#!/bin/bash
# Published lists and sieve files, from the folder whose absolute path is in SOLOVAY_SAMPLES.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

samples=${SOLOVAY_SAMPLES-}
[[ -n $samples ]] || skip "SOLOVAY_SAMPLES is not set"
[[ $samples == /* && -d $samples ]] || fail "SOLOVAY_SAMPLES is not the absolute path of a folder: $samples"

count() {
    run 0 "$1" "$samples/$2" --count "${@:4}"
    printed "$3"
}
for list in spsp2_A001262.txt:10000 slpsp_A217255.txt:5899 abs_euler_A033181.txt:5119 b141232.txt:10000; do
    count list "${list%:*}" "${list#*:}"
    count filter "${list%:*}" 0
    count filter "${list%:*}" 0 --literal --method bpsw --verify none
    count filter "${list%:*}" 0 --literal --verify none --seed 1
done
count filter spsp2_A001262.txt 10000 --literal --bases 2 --verify none
count filter abs_euler_A033181.txt 5079 --literal --bases 2 --verify none
count filter primes_vector.txt 1973
count filter utm_first1000.txt 1000
run 0 filter "$samples/primes_one_line.csv" --show composites
printed "52012943 52027369 52113961 52258441 52374169"
count list srsieve_base5.out 2133
count list srsieve_base35.abcd 16370
count list llr_phi3.abc 3
count list primorial_offsets.txt 70
if ! light && [[ $backend == avx* || $backend == cuda ]]; then
    count filter llr_triplets.npg 63 --whole-rows
    run 0 filter "$samples/pfgw_1200primorial.abc"
    same "$(sed 's/\*1200#+1//' out | paste -sd' ')" "31 223 295 308 317 387 457"
fi
if [[ ${3-} == full ]]; then
    count filter primorial_offsets.txt 10
fi
