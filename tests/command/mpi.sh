#!/bin/bash
# solovay-mpi under a real launcher, on this machine alone.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"
# shellcheck source=mpi_common.sh
source "$SOURCE/tests/command/mpi_common.sh"

if ldd "$program" | grep -q libmpi; then
    fail "solovay links MPI"
fi
{ seq 40000; offsets '10^30' 20000; } >list
# shellcheck disable=SC2016
printf '%s\n' 'ABC2 10^20+$a*1000+$b // {number_primes,$a,2}' 'a: from 1 to 100' 'b: from 1 to 299 step 2' >quota.abc
for job in "filter list quota.abc --show all --format jsonl" "range 10^20 10^20+10^6"; do
    read -ra words <<<"$job --seed 3"
    "$program" "${words[@]}" >expected
    for ranks in 1 2 4; do
        launch 0 $ranks "${words[@]}" --progress
        identical out expected
        ((ranks == 1)) || grep -qE 'rank 0 sent [1-9]' err || fail "no other rank had work"
    done
done
for job in "k*2^70-1&k*2^70+1 k=3..10^5:6 --format csv" "k*6^n-1 k=1..300 n=1..60 --first-per k"; do
    read -ra words <<<"search $job --seed 3"
    launch 0 3 "${words[@]}"
    identical out <("$program" "${words[@]}")
done
job=(generate --bits 512 --safe --first 4 --seed 3 --format moduli)
SOURCE_DATE_EPOCH=1 launch 0 3 "${job[@]}"
identical out <(SOURCE_DATE_EPOCH=1 "$program" "${job[@]}")
launch 0 2 filter --first 1 --proof lucas-lehmer-riesel,aprcl <<<'2^127-1 10^1999+7321' # which would take an hour
printed 2^127-1
silent

# Each rank writes the certificates of its own proofs.
launch 0 3 range 10^40 10^40+30000 --certificates made --format csv
same "$(sed '1d; s/.*,//' out | sort)" "$(find made -type f | sort)"
"$program" verify made/* >verified

# --first ends every rank in good order, though each is deep in work that takes hours.  A launcher
# that sees an abort says so.
{ echo 2^127-1 && printf '10^1999+7321\n%.0s' {1..40}; } >long
for ranks in 1 3; do
    launch 0 $ranks filter long --first 1 --proof lucas-lehmer-riesel,aprcl --sieve 0 --threads 1
    printed 2^127-1
    silent
done
launch 0 2 filter --count <list
printed "$("$program" filter --count list)"
launch 2 3 filter list missing.txt --count
same "$(grep -c 'missing.txt' err)" 1
echo earlier >results
launch 2 2 filter missing.txt --format csv -o results
same "$(<results)" earlier
launch 0 2 filter /dev/null -o results
identical results /dev/null
launch 2 3 filter list --rounds many
same "$(grep -c 'needs a whole number' err)" 1
launch 2 2 range 1 10^9 -o /dev/full
says "No space left"

# Every rank believes a header, unless the checkpoint is from a release that did not.
# shellcheck disable=SC2016
{ echo 'ABC 10^20+$a // Sieved to 1000000' && seq 1 2 39999; } >lying.abc
launch 0 3 filter lying.abc --show all --format csv --seed 3
identical out <("$program" filter lying.abc --show all --format csv --seed 3 --sieve 0)
stored=$SOURCE/tests/checkpoints/release-1.0.0
cp "$stored/lying.state" state
cp "$stored/lying.result" result
launch 0 3 filter lying.abc --show all --format csv --checkpoint state -o result
same "$(cksum <result)" "$(<"$stored/lying.cksum")"
rm state result

# Every rank's long powers reach the checkpoint, and any rank can go on from one.
has_powers() {
    (($(grep -cs '^power ' state || true) >= 2))
}
offsets 2^1000003 20 >wide
"$MPIEXEC" -n 2 "$BUILD/solovay-mpi" filter wide --literal --bases 3 --backend gmp --threads 1 --checkpoint state -o result \
    </dev/null >/dev/null 2>&1 &
eventually test -e state
eventually has_powers
pkill -KILL --parent $! solovay-mpi
! wait $! || fail "the launcher did not notice"
eventually flock -n result true
cp "$SOURCE"/tests/checkpoints/inside-a-power/{state,result} .
sed -i -E 's/^(power( [0-9a-f]+){5}) .*/\1 0 abc 0/' state
seal state
printf '%s\n' 10^700+3 2^50021+3 >list
launch 0 3 filter list --literal --method fermat --bases 3 --res64 --show all --checkpoint state -o result
same "$(tail -1 result)" $'2^50021+3\tcomposite\t0000000000000ABC'
rm state result

# Kill one rank of a job that never ends, then resume it with another number of ranks.
next_row() {
    sed -n 's/^next-row //p' state 2>/dev/null || true
}
moved_past() {
    local row
    row=$(next_row)
    ((${row:-0} > $1))
}
for ranks in 3 2; do
    row=$(next_row)
    "$MPIEXEC" -n $ranks "$BUILD/solovay-mpi" range 10^25 10^26 --checkpoint state -o result </dev/null >/dev/null 2>&1 &
    eventually moved_past "${row:-0}"
    pkill -KILL --newest --parent $! solovay-mpi
    ! wait $! || fail "the launcher did not notice"
    eventually flock -n result true
done
"$program" range 10^25 "10^25+$(next_row)-1" >expected
identical <(head -c "$(sed -n 's/^output \([0-9]*\).*/\1/p' state)" result) expected
