#!/bin/bash
# Checkpoints: after any interruption, the same command ends with an unbroken run's output.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

next_row() {
    sed -n 's/^next-row //p' "$1" 2>/dev/null || true
}

moved_past() {
    local row
    row=$(next_row state)
    ((${row:-0} > $1)) || ! kill -0 $! 2>/dev/null
}

# A limit on the file's size stops a run at a known place, with output past its checkpoint.
stop_at() {
    local status=0
    (ulimit -f "$1" && exec "$program" "${@:2}" 2>err) || status=$?
    same $status 2
    echo "written after the checkpoint" >>result
}

# shellcheck disable=SC2016
printf '%s\n' 'ABC 10^25+$a*1000+$b // {number_primes,$a,3}' >quota.abc
for b in $(seq 1 2 199); do seq 200 | sed "s/\$/ $b/"; done >>quota.abc
{ seq 30000; echo 12abc; offsets '10^30' 20000; } | gzip >list.gz
for job in "2 filter list.gz quota.abc --show all --format csv" "0 range 10^19 10^19+3*10^6 --shard 2/3" \
    "0 range 10^20 10^20+40000 --show all --format jsonl"; do
    read -ra words <<<"$job --checkpoint state -o result"
    rm -f state result
    size=$("$program" "${words[@]:1:${#words[@]}-5}" 2>/dev/null | wc -c || true)
    for quarter in 1 2 3; do
        stop_at $((size * quarter / 4096)) "${words[@]:1}"
    done
    (($(next_row state) > 0)) || fail "nothing was saved"
    run "${words[@]}" --threads 3
    run "${words[@]:0:${#words[@]}-4}" --seed "$(sed -n 's/^seed //p' state)"
    identical result out
done

before=$(stat -c '%y %s' state result)
run "${words[@]}"
same "$(stat -c '%y %s' state result)" "$before"

# Signals, on a job that never ends.  What it has written must start an unbroken run's output.
job=(range 10^25 10^26 --checkpoint state -o result)
rm state result
for signal in KILL:137 TERM:143 KILL:137 INT:130; do
    row=$(next_row state)
    "$program" "${job[@]}" &
    eventually moved_past "${row:-0}"
    run 2 "${job[@]}"
    says "in use"
    kill "-${signal%:*}" $!
    status=0
    wait $! 2>/dev/null || status=$?
    same $status "${signal#*:}"
done
run 0 range 10^25 "10^25+$(next_row state)-1"
identical result out

seq 1000 >list
job=(filter list --checkpoint state -o result --count --seed 5)
rm state
run 0 "${job[@]}"
same "$(<result)" 168
cp state good

refused() {
    run 2 "${job[@]}" "${@:2}"
    says "$1"
    same "$(<result)" 168
    cp good state
}
refused "--rounds differs" --rounds 5
refused "--seed differs" --seed 6
refused "--show differs" --show all
refused "--res64 differs" --res64
sed -i 's/^next-row 1000/next-row 1001/' state
refused "checksum"
head -c 100 good >state
refused "damaged"
: >state
refused "damaged"
sed -i '1s/[0-9]*$/999/' state
refused "version 999"
seq 2 1001 >list
refused "other input"
seq 1000 >list
echo 169 >result
run 2 "${job[@]}"
says "has been changed"
run 2 filter list --checkpoint other
run 2 filter list --checkpoint list -o result
run 2 filter --checkpoint other -o result < <(seq 10)
says "read again"

# A job of version 1 keeps to the proofs that release 1.0.0 had.
echo '116!+1' >list
job=(filter list --prove --format csv --checkpoint state -o result)
rm state
run 0 "${job[@]}"
grep -q ,prime,pocklington, result || fail "a new job has no proof from n - 1"
sed -i -E -e '1s/[0-9]*$/1/' -e '/^(next-row|output|finished|counts)/s/ [0-9]+/ 0/g' state
seal state
run 0 "${job[@]}"
grep -q ,prime,aprcl, result || fail "an old job changed its proof"

# A checkpoint of each released version, stopped part way, still resumes.
for stored in "$SOURCE"/tests/checkpoints/version-*; do
    cp "$stored"/{state,result} .
    # shellcheck disable=SC2016
    printf '%s\n' 'ABC2 10^20+$b*100+$a // {number_primes,$b,1}' 'a: from 1 to 9999 step 2' 'b: in { 1 2 1 3 2 }' >stored.abc
    run 0 filter stored.abc --show all --format csv --sieve 1024 --checkpoint state -o result
    run 0 filter stored.abc --show all --format csv --seed 7 --sieve 1024
    identical result out
    same "$(head -1 state)" "solovay checkpoint ${stored##*-}"
done

# So do two that release 1.0.0 wrote, with seeds and depths of its own choosing.
stored=$SOURCE/tests/checkpoints/release-1.0.0
{ echo id,n && seq 200000 | awk '{ print $1 "," ($1 % 1000 ? 4 : "10^25+" ($1 + 1)) }'; } >table.csv
for job in "filter table.csv --column n --prove --format jsonl" \
    "range 10^30 10^30+3000000 --bases 2,-3,2^64+13 --method miller-rabin --shard 2/3 --count"; do
    read -ra words <<<"$job"
    cp "$stored/${words[0]}.state" state
    cp "$stored/${words[0]}.result" result
    run 0 "${words[@]}" --checkpoint state -o result
    same "$(grep -E '^(seed|depths) ' state)" "$(grep -E '^(seed|depths) ' "$stored/${words[0]}.state")"
    run 0 "${words[@]}"
    identical result out
done

# Release 1.0.0 tested what its sieve had settled, and so does a range that it began.
job=(range 1000 --format jsonl --checkpoint state -o result)
rm state
run 0 "${job[@]}"
same "$(grep -c trial-division result)" 168
sed -i -E -e '1s/[0-9]*$/1/' -e '/^(next-row|output|finished|counts) /s/ [0-9]+/ 0/g' state
seal state
run 0 "${job[@]}"
same "$(grep -c '"method":"bpsw"' result)" 166

# Release 1.0.0 divided a sieve file whatever its header said, and so does a run that it began,
# however often that is stopped.  This header lies, so a new run gives other evidence.  The checksum is
# of the output with which that release finished the job.
# shellcheck disable=SC2016
{ echo 'ABC 10^20+$a // Sieved to 1000000' && seq 1 2 39999; } >lying.abc
job=(filter lying.abc --show all --format csv --checkpoint state -o result)
cp "$stored/lying.state" state
cp "$stored/lying.result" result
for blocks in 600 1200; do
    row=$(next_row state)
    stop_at $blocks "${job[@]}"
    (($(next_row state) > row)) || fail "nothing was saved"
    same "$(head -1 state)" "solovay checkpoint 1"
done
run 0 "${job[@]}"
same "$(cksum <result)" "$(<"$stored/lying.cksum")"
rm state
run 0 "${job[@]}"
! grep -q ',3,lying.abc,' result || fail "a new run divided by 3"

# Release 1.1.0 began every number with base 2, so a Mersenne number's witness was a random base, and
# it still is in a job that it began.  The checksum is of the output with which that release finished.
printf '%s\n' 2^67-1 2^12007-1 '(2^67+1)/3' 2^128+1 2^127-1 2^1301-1 >list
job=(filter list --show all --format csv --rounds 2 --sieve 0 --res64)
cp "$SOURCE"/tests/checkpoints/release-1.1.0/{state,result} .
run 0 "${job[@]}" --checkpoint state -o result
same "$(cksum <result)" "$(<"$SOURCE/tests/checkpoints/release-1.1.0/cksum")"
run 0 "${job[@]}"
same "$(cut -d, -f8 out | paste -sd' ')" "witness 3 3 3 3  3"
