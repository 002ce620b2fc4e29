#!/bin/bash
# A checkpoint stores its files' dialects.  One from before that goes on only if today's readers give
# the rows that it has counted and written.
# shellcheck source-path=SCRIPTDIR disable=SC2016
source "$(dirname "$0")/common.sh"

stored=$SOURCE/tests/checkpoints

goes_on() {
    ! grep -q differently err || fail "it started again: $(<err)"
    [[ ! -e result.misread ]] || fail "a copy was made"
}

# Release 1.0.0 took this table for a list, and cut the last file's items at their braces.  Its output
# is kept, no other file is replaced, and the job starts again.
seq 20000 | awk '{ print $1 * 2, 1000001 + 30 * $1 }' >gaps.txt
printf '%s\n' 7 '2^{67}-1' '- 11' '2⁵−1' '1001: 7 13' 1.009e+03 '2^7-1 has factors: 1' >items.txt
echo '116!+1' >list
job=(filter list gaps.txt items.txt)
cp "$stored/release-1.0.0/misread.state" state
cp "$stored/release-1.0.0/misread.result" result
echo mine >result.misread
run 2 "${job[@]}" --checkpoint state -o result --quiet
says 'read its input differently, so the job starts again; its output so far is kept as result.misread.2'
identical result.misread.2 "$stored/release-1.0.0/misread.result"
identical state.misread "$stored/release-1.0.0/misread.state"
same "$(<result.misread)" mine
same "$(head -1 state)" "solovay checkpoint 3"
run 2 "${job[@]}"
identical result out
rm ./*.misread*

# Release 1.1.0 finished the first of these jobs, and stopped the others part way.  It read the digit
# counts of the first table, of which none is prime, so its counts fit either column and its output is
# empty.  Of two columns it read only the last.  The checksum is of its finished output for right.csv.
{ echo 'rank  prime    digits  finder' && seq 200000 | awk '{ printf "%-5d %-8d 6       North lab\n", $1, 100001 + 2 * $1 }'; } >shifted.txt
{ echo 'id;p' && seq 200000 | awk '{ print $1 ";" 100001 + 2 * $1 }'; } >right.csv
seq 200000 | awk '{ print 100001 + 2 * $1 "," 500001 + 2 * $1 }' >pairs.csv
resume() {
    cp "$stored/release-1.1.0/$1.state" state
    cp "$stored/release-1.1.0/$1.result" result
    run 0 filter "${@:2}" --checkpoint state -o result
}
starts_again() {
    resume "$@"
    says 'kept as result.misread'
    identical result.misread "$stored/release-1.1.0/$1.result"
    rm ./*.misread
    run 0 filter "${@:2}"
    identical result out
}
starts_again shifted shifted.txt
starts_again pairs pairs.csv --column 1 --column 2
resume right right.csv
goes_on
says resuming
same "$(head -1 state)" "solovay checkpoint 2"
same "$(cksum <result)" "$(<"$stored/release-1.1.0/right.cksum")"

# as_old OPTION... finishes a job, and makes its checkpoint one of version 2 that was given no option.
as_old() {
    rm -f state
    run 0 "$@" --checkpoint state -o result
    sed -i -E -e '1s/[0-9]*$/2/' -e 's/^input-format .*/input-format 0:0/' -e 's/^column .*/column 0 0000000000000000/' state
    seal state
}

# Retesting passes over a row that is too long, and serves these options too.
printf 'rank,prime,digits\n1,2^99999-1,30102\n2,1019,4\n' >long.csv
for option in --safe --whole-rows --first=5; do
    as_old filter long.csv --column digits $option
    run 0 filter long.csv $option --checkpoint state -o result
    says 'kept as result.misread'
    same "$(<result)" 1019
    rm ./*.misread
done

# Today this file gets a question.  If the old reading was right, the warning's advice goes on with it.
printf 'exponent\n3\n7\n' >asked.txt
as_old filter asked.txt --input-format list
run 2 filter asked.txt --checkpoint state -o result
says '-o result.misread --checkpoint state.misread'
[[ ! -s result ]] || fail "the old results are still in the output"
mv result.misread result
run 0 filter asked.txt --input-format list --checkpoint state.misread -o result
goes_on
same "$(paste -sd' ' result)" '3 7'

# A job that was read rightly is never started again, whatever its output looks like.
printf '%s\n' 'ABC $a*2^6-1 & $a*2^6+1 // {number_primes,$a,1}' 3 3 5 1/0 18 >twins.abc
{ printf '%s\n' 'gcd(14, 21)' -7 0 12x 1019 '"1,000,003"' && seq 1000 1100; } >mixed.txt
for options in '' --count '--show all --format csv' '--show composites --res64' '--format jsonl --shard 2/3' \
    '--format hex --first 3' --safe --whole-rows '--bases 2 --count'; do
    read -ra words <<<"filter mixed.txt $options --checkpoint state -o result"
    [[ $options == *shard* ]] || words+=(twins.abc)
    rm -f state
    status=0
    "$program" "${words[@]}" 2>/dev/null || status=$?
    cp result first
    sed -i -e '1s/[0-9]*$/2/' -e '/^source /d' state
    seal state
    run $status "${words[@]}"
    goes_on
    identical result first
done

# Comparing leaves standard input where it was.
rm state
run 0 filter --checkpoint state -o result <right.csv
sed -i -E -e '1s/[0-9]*$/1/' -e '/^(next-row|output|finished|counts) /s/ [0-9]+/ 0/g' state
seal state
run 0 filter --checkpoint state -o result <right.csv
same "$(cksum <result)" "$(<"$stored/release-1.1.0/right.cksum")"

# A job of today reads by its saved dialect, and not by a new guess: here it is made to name column 1.
job=(filter right.csv --show all --checkpoint state -o result)
rm state
(ulimit -f 1000 && exec "$program" "${job[@]}" 2>err) || true
grep -q '^source dialect 0 1 format=3 skipped_lines=1 .*column=2:70$' state || fail "no dialect in $(<state)"
sed -i 's/column=2:70/column=1:6964/' state
seal state
cp state saved
run 0 "${job[@]}"
same "$(tail -1 result | cut -f1)" 200000
sed 's/format=3/format=20/' saved >state
seal state
run 2 "${job[@]}"
says 'a dialect cannot be read'

# A file that got a question, or gave no candidate, keeps its one row when the job is resumed.
printf 'a,b\n5,7\n' >asked.csv
echo 'only words' >words.txt
job=(filter asked.csv words.txt right.csv --show all)
rm state
(ulimit -f 1000 && exec "$program" "${job[@]}" --checkpoint state -o result 2>err) || true
same "$(grep -c '^source dialect' state)" 3
run 2 "${job[@]}" --checkpoint state -o result
run 2 "${job[@]}"
identical result out
