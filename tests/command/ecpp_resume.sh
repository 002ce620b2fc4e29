#!/bin/bash
# A run that is killed inside an ECPP proof goes on from its saved steps, and an old checkpoint keeps
# the proofs of its release.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

# Release 1.1.0 was stopped in this job, and then finished it.  Today's rules would prove the first two
# numbers after that by ecpp and by bls.  The last has no proof in that release.
printf '%s\n' 97 10^200+357 '10^170+83*10^70+1' 10^3000+1027 >list
job=(filter list --prove --bases 1 --verify none --format csv --checkpoint state -o result)
cp "$SOURCE"/tests/checkpoints/release-1.1.0/proofs.state state
cp "$SOURCE"/tests/checkpoints/release-1.1.0/proofs.result result
run 4 "${job[@]}"
says "the release that began this checkpoint had no proof for it; n-1 is 0."
same "$(cksum <result)" "$(<"$SOURCE/tests/checkpoints/release-1.1.0/proofs.cksum")"
same "$(cut -d, -f5 result | paste -sd' ')" "method bpsw aprcl aprcl solovay-strassen"

light && exit
# The stored checkpoint has links at every stage.
rm state result
echo 10^400+69 >list
job=(filter list --certificates made --format jsonl --checkpoint state -o result)
cp "$SOURCE"/tests/checkpoints/inside-ecpp/{state,result} .
steps=$(grep -c '^power ' state)
run 0 "${job[@]}"
says "with $steps steps of ECPP saved"
run 0 verify made/*
shows "by the $steps steps"
run 2 "${job[@]}" --certificate-format pari
says certificate-format

rm -r state result made
echo 10^1000+453 >list
job+=(--backend gmp --threads 1 --rounds 0) # on which the proof takes a minute
"$program" "${job[@]}" 2>err &
eventually grep -qs '^power .* ffffffffffffffff ' state
kill -KILL $!
wait $! || true
grep '^power ' state >saved
"$program" "${job[@]}" 2>err &
has_gone_on() {
    (($(grep -c '^power ' state) > $(wc -l <saved)))
}
eventually has_gone_on
kill -TERM $!
wait $! || true
says "of ECPP saved"
same "$(grep -cxFf saved state)" "$(wc -l <saved)"
same "$(find made -type f)" ""
