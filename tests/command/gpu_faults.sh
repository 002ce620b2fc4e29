#!/bin/bash
# Several simulated GPUs, and GPUs that fail or lie.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

{ offsets '2^70' 9000; seq 100000 103000; } >list
job=(filter list --show all --format jsonl --seed 9 --sieve 100 --verify none --threads 2)
"$program" "${job[@]}" --backend gmp >expected

# reported KEY DEVICE: the device's count, or nothing if it was never started.
reported() {
    sed -n "s/^{\"device\":$2.*\"$1\":\([0-9]*\).*/\1/p" report
}

export GPUSIM_DEVICES=1x64,3x256,1x8
GPUSIM_REPORT=report run 0 "${job[@]}"
identical out expected
silent
for device in 0 1 2; do
    (($(reported work_launches $device) > 0)) || fail "device $device did only its known answers"
done
rm report
GPUSIM_REPORT=report run 0 "${job[@]}" --device 1
same "$(reported all_launches 0)$(reported all_launches 2)" ""
run 3 "${job[@]}" --device 3
says "no GPU 3"
run 0 devices --format jsonl
same "$(grep -c '"cuda","usable":true' out)" 3

export GPUSIM_DEVICES=2x64,2x64
GPUSIM_FAULT='memory:*:150000' run 0 "${job[@]}"
identical out expected
silent
for fault in launch:0:0 launch:1:6 lost:0:3 lost:0:work lost:1:work old-ptx:0 memory:1:1000; do
    GPUSIM_FAULT=$fault run 0 "${job[@]}"
    identical out expected
    says "warning: GPU"
done

# With none left, cuda fails and auto goes on without them.
for fault in 'lost:*:12' 'launch:*:12' 'old-ptx:*'; do
    GPUSIM_FAULT=$fault run 3 "${job[@]}"
    identical out <(head -n "$(wc -l <out)" expected)
    GPUSIM_FAULT=$fault SOLOVAY_GPU_AFTER=0 run 0 "${job[@]}" --backend auto
    identical out expected
    says "the CPU"
done

# warns_once FAULT CAUSE: under `auto`, the job ends right, with one warning that names GPU 0.
warns_once() {
    GPUSIM_FAULT=$1 SOLOVAY_GPU_AFTER=0 run 0 "${job[@]}" --backend auto
    identical out expected
    same "$(wc -l <err) $(grep -c "warning: .*GPU 0 (simulated GPU 0).*$2" err)" "1 1"
}
for GPUSIM_DEVICES in 2x64 2x64,2x64; do
    for fault in pass fail idle; do
        warns_once "$fault:0:0" "failed a known answer"
    done
    late=20
    [[ $GPUSIM_DEVICES != *,* ]] || late=5 # timing shares out the work, so GPU 0 may get little
    for fault in hang:0:0 hang:0:$late hang:0:work; do
        SOLOVAY_GPU_TIMEOUT=0.2 warns_once "$fault" "it hangs"
    done
    warns_once old-card "compute capability is 6.1, and solovay needs 7.5"
    ! grep -q CUDAARCHS err || fail "no build can help an old card: $(<err)"
done
SOLOVAY_GPU_TIMEOUT=0.2 GPUSIM_FAULT='hang:*:work' run 3 "${job[@]}"
says "it hangs"
SOLOVAY_GPU_TIMEOUT=soon run 2 "${job[@]}"
says "SOLOVAY_GPU_TIMEOUT must be a number"

# A start that hangs is given up too, and does not keep another GPU from working.
for fault in compiling starting; do
    export GPUSIM_FAULT=$fault SOLOVAY_GPU_START_TIMEOUT=0.1
    SOLOVAY_GPU_AFTER=0 GPUSIM_DEVICES=2x64 run 0 "${job[@]}" --backend auto
    identical out expected
    same "$(wc -l <err) $(grep -c "warning: .*it hangs.*staying on the CPU" err)" "1 1"
    run 3 "${job[@]}" --device 0
    says "it hangs"
done
GPUSIM_FAULT=compiling SOLOVAY_GPU_START_TIMEOUT=4 run 0 check 2^89-1
says "GPU 0 failed: it hangs"
says "leaving it out"
unset GPUSIM_FAULT SOLOVAY_GPU_START_TIMEOUT

# A GPU that cannot be used fails `selftest`, which still goes on to the CPU.
GPUSIM_DEVICES=2x64 GPUSIM_FAULT=old-card run 3 selftest --bits 64 --backend auto
says "compute capability is 6.1"
shows "portable"

# A newer driver is advised only for a card that it would help, and no toolkit that cannot be used.
warns_once old-driver "update the driver;"
GPUSIM_DEVICES=2x64 warns_once old-driver,old-card "compute capability is 6.1"
! grep -q "update the driver" err || fail "no driver can help an old card: $(<err)"
GPUSIM_DEVICES=none GPUSIM_FAULT=old-driver SOLOVAY_GPU_AFTER=0 run 0 "${job[@]}" --backend auto
silent

# --device none does not even load the driver.
GPUSIM_FAULT=stub SOLOVAY_GPU_AFTER=0 run 0 "${job[@]}" --backend auto --device none
identical out expected
silent
run 2 "${job[@]}" --device none

GPUSIM_FAULT=old-driver run 3 "${job[@]}"
says "too old"
GPUSIM_DEVICES=none run 3 "${job[@]}"
says "no device"

# A GPU is lost at each launch in turn.  The list has numbers for every stage, and composites below
# 2^64 that only the round to base 2 catches: strong Lucas pseudoprimes (OEIS A217255).
export GPUSIM_DEVICES=1x64
printf '%s\n' 5459 5777 10877 16109 18971 22499 24569 25199 40309 58519 2047 3825123056546413051 \
    2^61-1 97 2^89-1 '(2^61-1)*(2^31-1)' '101*(2^89-1)' 2^300+157 '401*(2^300+157)' >small
for sieve in 0 500; do
    small=(filter small --show all --format jsonl --seed 9 --sieve "$sieve" --verify none --rounds 3 --threads 2)
    "$program" "${small[@]}" --backend gmp >small.expected
    rm report
    GPUSIM_REPORT=report run 0 "${small[@]}"
    for ((launch = $(reported all_launches 0) - 1; launch >= 0; launch--)); do
        GPUSIM_FAULT=lost:0:$launch SOLOVAY_GPU_AFTER=0 run 0 "${small[@]}" --backend auto
        identical out small.expected
        says "its work goes to the CPU"
    done
done

# A GPU starts to lie, or hangs, at each launch in turn, and only the known answers can show a lie.  If
# one of them fails after the GPU has given wrong results, the run must stop.  It may go on with a
# warning only if its output is right.
printf '%s\n' 2^89-1 2^107-1 '(2^61-1)*(2^31-1)' 2^300+157 '401*(2^300+157)' >small
small=(filter small --show all --seed 9 --sieve 0 --verify none --rounds 3 --threads 1 --backend auto)
"$program" "${small[@]}" >small.expected
export SOLOVAY_GPU_AFTER=0
rm report
GPUSIM_REPORT=report run 0 "${small[@]}"
: >endings
for ((launch = $(reported all_launches 0) - 1; launch >= 0; launch--)); do
    for fault in fail glitch; do
        status=0
        GPUSIM_FAULT=$fault:0:$launch "$program" "${small[@]}" >out 2>err || status=$?
        [[ -s err ]] || continue
        echo "$fault $status" >>endings
        if ((status == 0)); then
            identical out small.expected
        else
            says "GPU 0 (simulated GPU 0) failed"
            says "its earlier results are in doubt"
        fi
    done
    SOLOVAY_GPU_TIMEOUT=0.02 GPUSIM_FAULT=hang:0:$launch run 0 "${small[@]}"
    identical out small.expected
    says "it hangs"
done
same "$(sort -u endings | paste -sd,)" "fail 0,fail 3,glitch 0,glitch 3"
unset SOLOVAY_GPU_AFTER

# Wrong results in each direction.
export GPUSIM_DEVICES=2x64
GPUSIM_FAULT=pass:0:work run 3 check '(2^61-1)*(2^31-1)' --seed 77
printed ''
says "cuda back end, which says that 4951760154835678088235319297 is probable-prime (seed 0x4d)"
GPUSIM_FAULT=fail:0:work run 3 check 2^89-1 --seed 77
printed ''
says "618970019642690137449562111 is composite"
GPUSIM_FAULT=fail:0:work run 1 check 2^89-1 --verify none
offsets '2^70' 9000 >list
GPUSIM_FAULT=pass:0:work run 3 filter list
printed ''
GPUSIM_FAULT=fail:0:work run 3 filter list --verify all
for fault in pass fail; do
    GPUSIM_FAULT=$fault:0:0 run 3 check 2^89-1 --verify none
    says "GPU 0 (simulated GPU 0) failed: the cuda back end failed a known answer"
    GPUSIM_FAULT=$fault:0:0 run 3 selftest --bits 64
done
