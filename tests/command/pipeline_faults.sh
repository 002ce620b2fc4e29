#!/bin/bash
# A GPU that goes wrong in a pipeline must never lose a prime in silence.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

export GPUSIM_DEVICES=2x256
seq -f '100000000000000%07.0f' 1 2 36000 >list
range=(range 2^65 2^65+70000 --sieve 100)
options=(--seed 1 --rounds 1 --threads 1)

# caught FAULT MESSAGE JOB...: one store in 1,000 of some kernel goes wrong.
caught() {
    GPUSIM_STORE_FAULT=$1:1000 run 3 "${@:3}" "${options[@]}"
    says "$2"
}

caught flip:pipeline_make "" "${range[@]}"
caught drop:pipeline_make "" "${range[@]}"
caught flip:pipeline_make "made a wrong number" generate --bits 65 --first 3000
caught flip:pipeline_make "" search "k*2^70+1" k=1..30000 --sieve 100
{ echo "ABC \$a*2^\$b+1 // Sieved to 1000000" && seq -f '%.0f 70' 1 2 8000; } >sieved.abc
caught flip:pipeline_make "" filter sieved.abc
caught flip:pipeline_strike "found a false factor" "${range[@]}"
caught flip:divide "found a false factor" filter list
caught flip:pipeline_judge_first "" "${range[@]}"
caught drop:pipeline_judge_first "" "${range[@]}"
caught flip:pipeline_judge_further "" "${range[@]}"
caught drop:pipeline_judge_further "lost track" "${range[@]}"
caught flip:compact "" "${range[@]}"
seq 1000000000001 2 1000000060001 >words
caught flip:pipeline_give_lucas "GMP disagrees" filter words
caught drop:pipeline_give_lucas "GMP disagrees" filter words
caught flip:pipeline_report "" "${range[@]}"
caught flip-words:pipeline_report "lost track" "${range[@]}"
# A wrong power looks like a witness.  Only a repeat or GMP's sample shows it, so the job is long, and
# ends at the first that does.
caught flip-words:power_4 "" range 2^65 2^65+10^7 --sieve 100
GPUSIM_FAULT=fail:0:work run 3 "${range[@]}" "${options[@]}"
says "GMP disagrees"
GPUSIM_FAULT=pass:0:work run 3 "${range[@]}" "${options[@]}"
says "GMP disagrees"
GPUSIM_FAULT=idle:0:work run 3 "${range[@]}" "${options[@]}"

# A strike that is lost only leaves a composite to its round.
"$program" "${range[@]}" "${options[@]}" --backend gmp >expected
GPUSIM_STORE_FAULT=drop:pipeline_strike:10 run 0 "${range[@]}" "${options[@]}"
identical out expected

# Under `auto`, the rows of a GPU that is lost at any point go to the CPU.  The known answers take the
# first launches, and a pipeline about 25 more.
export SOLOVAY_GPU_AFTER=0 SOLOVAY_GPU_TIMEOUT=0.2
GPUSIM_REPORT=report.jsonl run 0 "${range[@]}" "${options[@]}" --backend auto
silent
launches=$(head -n 1 report.jsonl | grep -oE '"all_launches":[0-9]+' | cut -d: -f2)
for before_end in 1 5 9 14 19 24; do
    for fault in lost launch hang; do
        GPUSIM_FAULT=$fault:0:$((launches - before_end)) run 0 "${range[@]}" "${options[@]}" --backend auto
        identical out expected
        says "GPU 0"
    done
done

# So do the rows of a formula that the GPU was to sieve.
formula=(search 'k*2^70+1' k=1..40000 "${options[@]}")
"$program" "${formula[@]}" --backend gmp >expected-terms
GPUSIM_FAULT=lost:0:work run 0 "${formula[@]}" --backend auto
identical out expected-terms
says "GPU 0"

# A card with too little memory for a pipeline takes the rows in its usual small requests.
GPUSIM_FAULT=memory:0:200000 run 0 "${range[@]}" "${options[@]}" --progress
identical out expected
says "back end cuda"

# A GPU whose pipelines fail their known answers is dropped.
GPUSIM_FAULT=fail run 0 "${range[@]}" "${options[@]}" --backend auto
identical out expected
says "failed a known answer"
