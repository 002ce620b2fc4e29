#!/bin/bash
# Several simulated GPUs, and GPUs that fail or lie.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

{ offsets '2^70' 9000; seq 100000 103000; } >list
job=(filter list --show all --format jsonl --seed 9 --sieve 100 --verify none --threads 2)
"$program" "${job[@]}" --backend gmp >expected

# launches DEVICE: how many kernels it ran.
launches() {
    sed -n "s/.*\"device\":$1,\"launches\":\([0-9]*\).*/\1/p" report | awk '{ sum += $1 } END { print sum + 0 }'
}

export GPUSIM_DEVICES=1x64,3x256,1x8
GPUSIM_REPORT=report run 0 "${job[@]}"
identical out expected
silent
for device in 0 1 2; do
    (($(launches $device) > 30)) || fail "device $device did little more than its known answers"
done
rm report
GPUSIM_REPORT=report run 0 "${job[@]}" --device 1
same "$(launches 0) $(launches 2)" "0 0"
run 3 "${job[@]}" --device 3
says "no GPU 3"
run 0 devices --format jsonl
same "$(grep -c '"cuda","usable":true' out)" 3

export GPUSIM_DEVICES=2x64,2x64
GPUSIM_FAULT='memory:*:150000' run 0 "${job[@]}"
identical out expected
silent
for fault in launch:0:0 launch:1:17 lost:0:3 lost:0:16 lost:1:25 old-ptx:0 memory:1:1000; do
    GPUSIM_FAULT=$fault run 0 "${job[@]}"
    identical out expected
    says "warning: GPU"
done

# With none left, cuda fails and auto goes on without them.
for fault in 'lost:*:20' 'launch:*:33' 'old-ptx:*'; do
    GPUSIM_FAULT=$fault run 3 "${job[@]}"
    identical out <(head -n "$(wc -l <out)" expected)
    GPUSIM_FAULT=$fault SOLOVAY_GPU_AFTER=0 run 0 "${job[@]}" --backend auto
    identical out expected
    says "the CPU"
done
GPUSIM_FAULT=old-driver run 3 "${job[@]}"
says "too old"
GPUSIM_DEVICES=none run 3 "${job[@]}"
says "no device"
GPUSIM_DEVICES=none SOLOVAY_GPU_AFTER=0 run 0 "${job[@]}" --backend auto
identical out expected
rm report
GPUSIM_REPORT=report run 0 check 97 2^127-1 --backend auto
[[ ! -e report ]] || fail "a small job started the GPUs"

# Wrong results in each direction.  The known answers are the first 14 launches.
export GPUSIM_DEVICES=2x64
GPUSIM_FAULT=pass:0:14 run 3 check '(2^61-1)*(2^31-1)' --seed 77
printed ''
says "cuda back end, which says that 4951760154835678088235319297 is probable-prime (seed 0x4d)"
GPUSIM_FAULT=fail:0:14 run 3 check 2^89-1 --seed 77
printed ''
says "618970019642690137449562111 is composite"
GPUSIM_FAULT=fail:0:14 run 1 check 2^89-1 --verify none
offsets '2^70' 9000 >list
GPUSIM_FAULT=pass:0:14 run 3 filter list
printed ''
GPUSIM_FAULT=fail:0:14 run 3 filter list --verify all
for fault in pass fail; do
    GPUSIM_FAULT=$fault:0:0 run 3 check 2^89-1 --verify none
    says "known answer"
    GPUSIM_FAULT=$fault:0:0 run 3 selftest --bits 64
done
