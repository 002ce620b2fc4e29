#!/bin/bash
# A proof that gives up is no proof.  The program is one whose APR-CL always does.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

run 0 check 10^30+57 --prove
shows "proved by ecpp"

run 4 check 10^30+57 2^127-1 10^30+1 --proof aprcl,lucas-lehmer-riesel --format csv
same "$(cut -d, -f4 out | paste -sd' ')" "verdict probable-prime prime composite"
shows probable-prime,solovay-strassen,32
says "gave up"
same "$(grep -c "not proved" err)" 1

run 4 range 10^30 10^30+60 --proof aprcl,lucas-lehmer-riesel --show all
shows $'1000000000000000000000000000057\tprobable-prime'

# The status outlasts the run that gave up.
echo 10^30+57 >list
for _ in first again; do
    run 4 filter list --proof aprcl,lucas-lehmer-riesel --checkpoint state -o result
    identical result list
done
