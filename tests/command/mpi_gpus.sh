#!/bin/bash
# solovay-mpi on simulated GPUs, some of which fail.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"
# shellcheck source=mpi_common.sh
source "$SOURCE/tests/command/mpi_common.sh"

export GPUSIM_DEVICES=1x64,1x64
offsets '2^70' 3000 >list
job=(filter list --show all --format jsonl --seed 9 --sieve 100 --verify none)
"$program" "${job[@]}" --backend gmp >expected

# Under `auto` a short job starts no GPU, however many there are to share out.
GPUSIM_FAULT='stub,compiling' launch 0 3 check 2^89-1
silent
GPUSIM_FAULT=compiling launch 0 3 check 2^89-1
[[ ! -e compiling ]] || fail "a short job started a GPU"

# Each rank takes its share of the GPUs.
GPUSIM_DEVICES=1x64,1x64,1x64 GPUSIM_REPORT=report launch 0 2 "${job[@]}" --backend cuda
identical out expected
same "$(sed -n 's/^{"device":\([0-9]\).*/\1/p' report | sort | paste -sd' ')" "0 1 2"

# Ranks 0 and 2 share GPU 0, and ranks 1 and 3 GPU 1.  A GPU's fault gets one warning, from whichever
# rank meets it.
export SOLOVAY_GPU_AFTER=0 SOLOVAY_GPU_TIMEOUT=0.2
for fault in old-ptx:0 old-card:1 fail:1:0 hang:0:0; do
    GPUSIM_FAULT=$fault launch 0 4 "${job[@]}"
    identical out expected
    gpu=${fault#*:}
    same "$(wc -l <err) $(grep -c "warning: on .*, GPU ${gpu:0:1} (simulated GPU ${gpu:0:1}) failed" err)" "1 1"
done
GPUSIM_FAULT=old-driver launch 0 3 "${job[@]}"
identical out expected
same "$(wc -l <err) $(grep -c 'update the driver' err)" "1 1"

# A wrong result still stops the job, and so does a failure where the GPUs were asked for.
GPUSIM_FAULT='pass:*:work' launch 3 2 filter list
GPUSIM_FAULT=old-ptx:1 launch 3 2 "${job[@]}" --backend cuda
says "GPU 1"
