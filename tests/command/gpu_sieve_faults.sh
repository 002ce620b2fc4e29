#!/bin/bash
# A GPU that goes wrong in the deep sieve must never strike a prime out, or give a false factor.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

export GPUSIM_DEVICES=2x256
scaled=(sieve 'k*2^100+1' k=1..10^6 --sieve 200000 --threads 1)

# caught FAULT JOB...: one store in 1,000 of some kernel goes wrong.
caught() {
    GPUSIM_INTERPRET_FINDERS=1 GPUSIM_STORE_FAULT=$1:1000 run 3 "${@:2}"
    says "deep sieve"
    [[ ! -s out ]] || fail "a sieve file was written"
}

for fault in flip drop; do
    caught $fault:sieve_list_primes sieve 'k*2^100+1' k=1..1000 --sieve 4*10^6
    caught $fault:sieve_find_scaled_lines "${scaled[@]}"
    caught $fault:sieve_find_lines sieve '10^40+k' k=1..10^6 --sieve 200000
    caught $fault:sieve_find_logarithms sieve 'k*2^n+1' k=3..199:2 n=1..50000 --sieve 66000
    caught $fault:sieve_find_products sieve 'n!+1' n=1..100 --sieve 200000
done
GPUSIM_FAULT=idle:0:work run 3 "${scaled[@]}"
says "deep sieve"

# Each barrier is needed.
for barrier in list_primes:{0,1} find_logarithms:{0,1,2}; do
    GPUSIM_INTERPRET_FINDERS=1 GPUSIM_RACES=all GPUSIM_SKIP_BARRIER=sieve_$barrier \
        run 99 sieve '5*2^n+1' n=1..1000 --sieve 66000
    says "race in sieve_${barrier%:*}"
done

# Under `auto`, the intervals of a GPU that is lost at any point go to the CPU.
job=(sieve 'k*2^100+1' k=1..10^5 --sieve 2*10^7 --threads 1 --factors factors)
"$program" "${job[@]}" --backend portable >expected
mv factors expected-factors
like_cpu() {
    identical out expected
    identical factors expected-factors
    rm factors
}
export SOLOVAY_GPU_AFTER=0 SOLOVAY_GPU_TIMEOUT=0.2
GPUSIM_REPORT=report.jsonl run 0 "${job[@]}" --backend auto
silent
like_cpu
launches=$(head -n 1 report.jsonl | grep -oE '"all_launches":[0-9]+' | cut -d: -f2)
for after in 3 15 16 17 $((launches - 1)); do
    for fault in lost launch hang; do
        GPUSIM_FAULT=$fault:0:$after run 0 "${job[@]}" --backend auto
        like_cpu
        says "GPU 0"
    done
done

# So do those of a GPU that has too little memory, or fails its known answers.
GPUSIM_FAULT=memory:0:200000 run 0 "${job[@]}"
like_cpu
GPUSIM_FAULT=idle run 0 "${job[@]}" --backend auto
like_cpu
says "failed a known answer"
