#!/bin/bash
# ECPP's probable-prime tests run on the GPU, and the proof stands.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/gpu_common.sh"

# The number's own rounds reach the GPU too, so the proof must add to their launches.
run 0 check 10^50+151 --rounds 1
alone=$(launches 'power_[a-z0-9]*')
rm -f report
run 0 check 10^50+151 --rounds 1 --certificates made
shows "proved by ecpp"
"$program" verify made/* --backend gmp >out
shows ": prime, by"
steps=$(grep -c '^S=' made/*)
if [[ -s report ]]; then # which only the simulator writes
    (($(launches 'power_[a-z0-9]*') >= alone + steps)) || fail "$steps steps had too few launches: $(<report)"
fi
