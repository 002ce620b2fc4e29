#!/bin/bash
# bench --report on simulated GPUs: sound, faulty, hung, slow and absent.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

# report STATUS [OPTION...].  Two threads keep the jobs short on a large machine too.
report() {
    run "$1" bench --report --format jsonl --threads 2 "${@:2}"
}

# rows PART [PATTERN]: how many of a part's rows match.
rows() {
    grep -c "^{\"part\":\"$1\".*${2-}" out || true
}

# The verdict is the last row, whatever happened before it.
verdict() {
    [[ $(tail -n 1 out) == "{\"part\":\"verdict\",\"result\":\"$1\","*"\"gpu_computed\":$2,"* ]] ||
        fail "the verdict is $(tail -n 1 out), after: $(grep -v '"passed"' out)"
}

# With a limit that it never reaches, every part ends by itself.  SOLOVAY_REPORT_RUN is how long a
# job's largest run should last.
export GPUSIM_DEVICES=1x64 SOLOVAY_REPORT_RUN=0.01
amply=(--seconds 100000 --bits 64)
report 0 "${amply[@]}" --bits 64,128
silent
verdict passed true
same "$(rows machine "\"version\":\"$("$program" --version | cut -d' ' -f2)\",\"date\":\"20.*\"simulated\":true.*\"cpu\":")" 1
same "$(rows gpu '"name":"simulated GPU 0 (sm_86.*"driver":"gpusim for CUDA .*"start_seconds":')" 1
same "$(rows known_answers '"cuda","device":0,"widths":2,"result":"passed"')" 1
same "$(rows against_gmp '"widths":2,"all_widths":2,"whole_exponent_bits":128,"compared":672,')" 1
same "$(rows kernel_rate '"base_two_share":0.*"random_base_share":0.*"lucas_share":0.*"division_share":0')" 2
same "$(rows job '"primes_compared":[1-9].*"passed"') $(rows job '"on":"GPU"') $(rows job '"on":"both"')" "40 10 10"
same "$(rows gpu_use '"start_seconds":.*"longest_launch_seconds":.*"busy_share":.*"host_cores":')" 10

# The simulator takes a nanosecond for a warp's instruction.  A wide multiply of the loop is two to
# four of those in PTX, so 32 lanes do 8 to 16 multiplies in a nanosecond.
sed -n 's/.*"multiplies_per_second":\([^,]*\),.*/\1/p' out | awk '{ r = $1 } END { exit !(r > 7e9 && r <= 16e9) }' ||
    fail "$(grep multiply_rate out)"

# Under `auto` the CPU's back ends are checked too.  One GPU's fault leaves the jobs to the other.
backend=auto
GPUSIM_DEVICES=1x64,1x64 GPUSIM_FAULT=fail:0:0 report 3 "${amply[@]}" --bits 64,128
verdict failed true
says "the report failed: known answers, random and hard numbers, multiplies"
same "$(rows known_answers '"device":0.*"failed".*known answer') $(rows known_answers '"device":1.*"passed"')" "1 1"
same "$(rows against_gmp '"device":0.*"failed_widths":"64 128"') $(rows against_gmp '"portable".*"passed"')" "1 1"
same "$(rows job '"passed"')" 40

# A GPU that is right on known answers alone.
backend=cuda
GPUSIM_FAULT=pass:0:work report 3 "${amply[@]}"
same "$(rows known_answers '"passed"') $(rows multiply_rate '"failed".*with the GPU full')" "1 1"
(($(rows job '"on":"GPU".*"failed"') > 0)) || fail "no job failed"

# One that hangs, one whose process dies, and one that does nothing.  The other parts still run.
SOLOVAY_GPU_TIMEOUT=0.05 GPUSIM_FAULT=hang report 3 "${amply[@]}"
verdict failed false
same "$(rows known_answers 'it hangs') $(rows job '"on":"GPU".*it hangs') $(rows job '"on":"\(GMP\|cores\)".*"passed"')" "1 10 20"
GPUSIM_FAULT=halt report 3 "${amply[@]}"
same "$(rows known_answers 'ended with status 98') $(rows job '"on":"\(GMP\|cores\)".*"passed"')" "1 20"
GPUSIM_FAULT=idle report 3 "${amply[@]}"
same "$(rows multiply_rate 'the loop of multiplies gave a wrong result')" 1

# A start that never ends is cut off by the limit.  That is no failure, unless a GPU was asked for.
GPUSIM_FAULT=compiling report 3 --seconds 1
verdict failed false
shows "a GPU was asked for and none computed"
rm -f compiling

# No GPU is a failure if one was asked for, or if there is one that cannot be used.
GPUSIM_DEVICES=none report 3 "${amply[@]}"
verdict failed false
report 3 "${amply[@]}" --device 1
shows "there is no GPU 1"
backend=auto
GPUSIM_DEVICES=none report 0 "${amply[@]}"
verdict passed false
shows '"no_gpu":"the driver has no device"'
GPUSIM_FAULT=old-card report 3 "${amply[@]}"
same "$(rows gpu '"failed".*compute capability is 6.1')" 1
GPUSIM_FAULT=old-driver report 3 "${amply[@]}"
shows "update the driver"

# The page, with nothing overridden but the time.  It says at the top that the GPU is simulated.
unset SOLOVAY_REPORT_RUN
GPUSIM_FAULT=compiling run 0 bench --report --seconds 1
shows "- Result: unfinished"
rm -f compiling
run 0 bench --report --seconds 5 -o page
same "$(sed -n '1p;3s/\*\* .*//p' page)" $'# solovay: a report on this machine\n**The GPUs here are simulated.'
same "$(sed -n 's/^## //p' page | grep -v '^The GPUs and' | paste -sd,)" \
    "Known answers,Random and hard numbers against GMP,Multiplies,Long powers,Whole jobs,Verdict"
awk -F'|' '!/^\|/ { cells = 0; next } cells && NF != cells { exit 1 } { cells = NF }' page || fail "a table is ragged: $(<page)"

# Each part is written as it ends: the top of the page is there while the rest is still to come.
GPUSIM_FAULT=hang SOLOVAY_GPU_TIMEOUT=100000 "$program" bench --report "${amply[@]}" -o early &
eventually grep -qs "Time allowed" early
kill %%
! grep -q Verdict early || fail "the report had ended"

run 2 bench --seconds 5
says "only to --report"
run 2 bench --report --format csv
run 2 bench --report --seconds 0
run 2 bench --report --bits 9000
run 2 bench --report --backend cuda --device none
run 2 bench --report --seconds 1 -o /dev/full
says "No space left"
