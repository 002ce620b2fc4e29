#!/bin/bash
# Output formats, exit statuses, and what happens when reading or writing fails.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

printf '%s\n' 2^127-1 91 1 '# comment' 97 >list.txt
run 0 filter list.txt --show all
printed $'2^127-1\tprobable-prime 91\tcomposite 1\tnot-prime 97\tprime'
silent
run 0 filter list.txt --show composites -o file
same "$(paste -sd' ' file)" '91 1'
run 0 filter list.txt --decimal
printed '170141183460469231731687303715884105727 97'
run 0 filter list.txt --format jsonl --show all
same "$(head -3 out)" '{"input":"2^127-1","n":"170141183460469231731687303715884105727","bits":127,"verdict":"probable-prime","method":"solovay-strassen","rounds":32,"error_bits":32,"file":"list.txt","line":1}
{"input":"91","n":"91","bits":7,"verdict":"composite","method":"trial-division","factor":"7","file":"list.txt","line":2}
{"input":"1","n":"1","bits":1,"verdict":"not-prime","file":"list.txt","line":3}'
run 1 check 1194649 --sieve 0 --format jsonl # 1093^2 passes base 2
shows '"method":"bpsw","witness":"3"'

# Beside probably-composite, error_bits bounds the chance for a prime.  Of the 2,260 primes from 5 to
# 20,000, two rounds should so misjudge a quarter: 565, with a standard deviation of 21.
"$program" range 5 20000 >primes
run 0 filter primes --method lehmann --literal --rounds 2 --seed 1 --show composites --format jsonl
misjudged=$(grep -c '"probably-composite","method":"lehmann","rounds":2,"error_bits":2,' out)
lines "$misjudged"
((misjudged > 565 - 105 && misjudged < 565 + 105)) || fail "$misjudged primes were misjudged"

name=$'=a "b",\t\xff.txt'
echo +7 >"$name"
run 0 filter "$name" --format jsonl
shows $'"file":"=a \\"b\\",\\u0009\xef\xbf\xbd.txt"'
run 0 filter "$name" --format csv
same "$(tail -1 out)" $'\'+7,7,3,prime,bpsw,,,,,"\'=a ""b"",\t\xef\xbf\xbd.txt",1'

# Controls in input, arguments and names reach neither stream.  Each is given as its bytes, its
# escape in messages and CSV, and its escape in JSON.
harmless() {
    ! LC_ALL=C grep -qF -- "$1" <(cat out err | tr -d '\n') || fail "a control is shown: $(cat -v out err)"
}
while read -r bytes escape json; do
    printf -v control %b "$bytes"
    name=a${control}z
    printf '%s\n' "The ${name} title" 97 "1${control}x" "# $(seq -s' ' 40): too much text for a binary file" >"$name"
    for format in text jsonl csv; do
        run 2 filter "$name" "$name.missing" --format $format --show all --progress
        harmless "$control"
        says "a${escape}z.missing: No such file"
        [[ $format != jsonl ]] || shows "\"file\":\"a${json}z\""
    done
    shows ",a${escape}z,2"
    for job in check explain liars "range 1" "check 7 --bases" "check 7 --method" "list -o" "list --shard"; do
        read -ra words <<<"$job"
        run 2 "${words[@]}" "$name/"
        harmless "$control"
    done
done <<'END'
\x1b \x1b \u001b
\x07 \x07 \u0007
\x7f \x7f \u007f
\xc2\x85 \u0085 \u0085
\xc2\x9b \u009b \u009b
\xd8\x9c \u061c \u061c
\xe2\x80\x8f \u200f \u200f
\xe2\x80\xa8 \u2028 \u2028
\xe2\x80\xae \u202e \u202e
\xe2\x81\xa6 \u2066 \u2066
\xf3\xa0\x81\x81 \U000e0041 \udb40\udc41
END
name=$'\r\n\x9b\xc3\x9b\xe7\xb4\xa0' # a bare C1 byte, then two letters, one with that byte in it
echo 7 >"$name"
run 2 filter "$name" "$name.missing" --format csv
shows ',\x0d\x0a'$'\xef\xbf\xbd\xc3\x9b\xe7\xb4\xa0,1'
says '\x0d\x0a\x9b'$'\xc3\x9b\xe7\xb4\xa0.missing'

run 0 check 97 2^61-1
run 1 check 97 -7
run 2 check 91 12abc 97
lines 2
run 2 filter missing.txt list.txt
says "missing.txt: No such file"
lines 2
run 2 filter list.txt --rounds
run 2 filter list.txt --rounds -1
run 2 filter list.txt --colour
run 2 filter list.txt --seed 2^256
run 2 filter list.txt --shard 0/2

# A count agrees with its noun.
echo 7 >one.txt
run 0 filter one.txt --progress --threads 1
says '1 candidate in'
says ', 1 thread'
run 0 check 2^89-1 --rounds 1
shows 'after 1 solovay-strassen round; the chance that a given composite survives it is'
run 0 filter /dev/null --progress
says '0 candidates in'
# shellcheck disable=SC2016
printf 'ABC $a*2^$b+1\n3 2\n5\n' >short.abc
run 2 filter short.abc
says 'the row has 1 value, and'

# A run of bases is the same job as its list.
run 0 check 2^89-1 --bases '2..5,11, 2^4 .. gcd(17,34),-1..-1' --format csv
shows ,solovay-strassen,8,
silent
run 0 explain 49141 --bases 2,3,4,5
mv out listed
run 0 explain 49141 --bases 2..5
identical out listed
run 0 filter list.txt --bases 2,3,4,5 -o file --checkpoint listed.state
run 0 filter list.txt --bases 2..5 -o file --checkpoint listed.state
run 0 check 2 --bases 1..2^20
while read -r bases cause; do
    run 2 check 97 --bases "$bases"
    says "$cause"
done <<'END'
3,5..2 '5..2': the run is empty
2.. after the dots, a number is missing
..5 before the dots, a number is missing
2...5 after the dots, unexpected '.'
2..5..7 after the dots, unexpected '.'
0..2^20 limited to 2^20
1..2^19,0..2^19 limited to 2^20
2..2^64+2 limited to 2^20
2^6400..2^6400+2^14 limited to 2^20
END
run 0 explain 49141 --bases=7,-3
silent
mv out listed
run 0 explain 49141 --bases 7,2-5
identical out listed
says "warning: --bases: '2-5' is a subtraction, and gives one negative number; for the run, write 2..5"
for bases in 5-2 5-5,2 '(2-5)' 2^2-7 -2-5 2-5-7; do
    run 0 check 97 --bases "$bases"
    silent
done

run 2 check
run 2 frobnicate
run 2 filter list.txt -o ./list.txt
same "$(wc -l <list.txt)" 5

# A run that cannot start, or can read nothing, leaves an earlier output alone.
keeps() {
    echo earlier >results
    run "$@" -o results
    same "$(<results)" earlier
}
replaces() {
    seq 1000 >results
    run "${@:2}" -o results
    identical results <(printf %s "$1")
}
header=$'input,n,bits,verdict,method,rounds,error_bits,witness,factor,file,line\n'
mkdir folder
head -c 100 /dev/zero >binary
echo 'Only words here' >words
echo 1/0 >valueless
printf '\x1f\x8b\x08' >cut.gz
: >empty
echo 91 >composite
for style in --format=text --format=csv --count; do
    for input in missing.txt folder binary words valueless cut.gz; do
        keeps 2 filter $input $style
        keeps 2 list $input missing.txt $style
        for _ in first again; do
            keeps 2 filter $input $style --checkpoint state
        done
        rm -f state
    done
    keeps 2 check 12abc 1/0 $style
    keeps 2 range 1 x $style
done
keeps 2 filter <&-
keeps 2 filter list.txt --checkpoint nowhere/state
keeps 2 filter list.txt --method bpsw --rounds 3
keeps 2 explain 12abc
keeps 2 explain 97 --method bpsw --rounds 3
keeps 2 liars 10
keeps 2 liars 91 --factors 3,5
keeps 2 bench --bits 1
keeps 2 selftest --bits 1
replaces '' 0 filter empty
replaces '' 0 filter composite
replaces '' 0 range 24 28
replaces '' 2 filter missing.txt empty
replaces '' 2 filter composite missing.txt
replaces '' 2 filter missing.txt composite --shard 1/2
replaces '' 2 filter missing.txt composite --shard 2/2
replaces $'0\n' 0 filter empty --count
replaces "$header" 0 filter empty --format csv
replaces "$header" 2 filter binary composite --format csv --checkpoint state
rm state
replaces '' 0 filter empty --checkpoint state
replaces $'2^127-1\n97\n' 2 filter missing.txt list.txt
run 0 liars 91
replaces "$(<out)"$'\n' 0 liars 91
run 2 filter missing.txt --count
printed 0

run 0 filter list.txt --progress --seed 255
says "seed 0xff"
says "4 verified by GMP"
run 0 filter list.txt --progress
says "seed 0x"
mv err first
run 0 filter list.txt --progress
[[ $(tail -1 err) != "$(tail -1 first)" ]] || fail "the system's seed repeats"

run 2 filter list.txt -o /dev/full
says "No space left"
run 2 filter list.txt -o nowhere/out
status=0
# After 9 KiB of primes, a number is cut in two.
(ulimit -f 9 && exec "$program" range 1 1000000 -o small 2>err) || status=$?
same $status 2
run 0 range 1 100000
identical small <(head -n "$(wc -l <small)" out)
seq 10000 >longer
! (ulimit -f 9 && exec "$program" range 1 1000000 1<>longer 2>err) || fail "the limit went unnoticed"
says "the last line of standard output is incomplete"
same "$(tail -n 1 longer)" 10000
status=0
"$program" range 1 10^12 2>err | head -1 >out || status=$?
same $status 141
silent

# A result appears while the pipe is still open.
mkfifo requests
"$program" filter <requests >answers &
exec 3>requests
for prime in 97 2^89-1 101; do
    echo $prime >&3
    eventually grep -qxF $prime answers
done
kill -INT $!
status=0
wait $! || status=$?
same $status 130
exec 3>&-

# On a terminal, results stay whole beside the bar.  Each line is what its carriage returns leave.
if command -v script >/dev/null; then
    : >screen
    script -qfc "$(printf %q "$program") filter requests" screen </dev/null >/dev/null &
    exec 3>requests
    eventually grep -q "0 primes" screen
    echo 97 >&3
    eventually grep -qw "1 prime" screen
    echo 101 >&3
    exec 3>&-
    wait $!
    awk -F'\r' '{ line = ""; for (i = 1; i <= NF; i++) line = $i substr(line, length($i) + 1); sub(/ +$/, "", line); print line }' screen >out
    same "$(grep -E '97|101|tested' out | grep -vE '^(Script|seed|2 candidates)' | paste -sd' ')" '97 101'
    shows "2 passed"
fi

run 0 devices --format jsonl
shows '{"backend":"gmp","usable":true'
for unusable in $("$program" devices --format csv | awk -F, '$2 == "false" { print $1 }'); do
    run 3 check 97 --backend "$unusable"
    says "not usable"
    for job in "filter list.txt" "range 1 9" "explain 97" "liars 91" bench selftest; do
        read -ra words <<<"$job"
        keeps 3 "${words[@]}" --backend "$unusable"
    done
done
run 0 bench --bits 64 --backend gmp --format jsonl
shows '"seconds_per_bit":'

# Help fits a screen, and the manual and the reference have every option in it.
"$program" --version >out
shows "solovay 1."
for command in $("$program" --help | sed -n 's/^  \([a-z]*\) .*/\1/p'); do
    "$program" "$command" --help >out
    shows "Example: solovay $command"
    (($(wc -l <out) <= 24 && $(wc -L <out) <= 80)) || fail "the help for $command does not fit"
    while read -r option; do
        grep -qF -- "$option" "$SOURCE/docs/command.md" || fail "$option is not in docs/command.md"
        grep -qF -- "${option//-/\\-}" "$SOURCE/docs/solovay.1" || fail "$option is not in the manual"
    done < <(grep -o -- '--[a-z-]*' out)
done

# A long number is printed as it was written, though only its value waits for the verdict.
long=$("$program" list --decimal <<<'2^521-1')
printf '%s\n' "$long" "00$long" >long
run 0 filter long
identical out long
run 0 filter long --format csv
same "$(sed 1d out | cut -d, -f1)" "$(cat long)"
run 0 check "$long" --show primes
shows "$long: probable-prime"

# PFGW's residues, from its public logs and tests.
printf '%s\n' 10^700+3 '503#-641' '3*2^106-1' 2^127-1 >list
pfgw=(--literal --method fermat --bases 3 --res64)
run 0 filter list "${pfgw[@]}" --show composites
printed $'10^700+3\t44B46CC0948A0831 503#-641\tD52471BF5F4DADE0 3*2^106-1\t4119195AAC289097'
mv out residues
printf '%s\t%s\n' 21 0000000000000009 35 1000000000000037 >>residues
run 0 list residues
printed '10^700+3 503#-641 3*2^106-1 21 35'
run 0 list <(printf '%s\t%s\n' 21 ABCDEF0123456789)
printed 21
run 0 list <(printf '%s\t%s\n' 35 1000000000000037)
printed '35 1000000000000037'
run 0 filter list "${pfgw[@]}" --show all
same "$(tail -2 out)" $'3*2^106-1\tcomposite\t4119195AAC289097\n2^127-1\tprobable-prime'
mv out verdicts
run 0 list verdicts
identical out list
run 0 filter list "${pfgw[@]}" --show all --format csv
same "$(cut -d, -f11- out | paste -sd' ')" "line,res64 1,44B46CC0948A0831 2,D52471BF5F4DADE0 3,4119195AAC289097 4,"
run 1 check 10^700+3 8 --bases 3 --sieve 0 --res64 --format jsonl
same "$(grep -o '"res64.*' out)" '"res64":"44B46CC0948A0831"}'
run 1 check 10^700+3 "${pfgw[@]}"
shows "; RES64: 44B46CC0948A0831"
