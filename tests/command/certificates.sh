#!/bin/bash
# --certificates, --factors and --proof, and `verify`, as the command offers them.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

# certified NUMBER METHOD EXTENSION [OPTION...] proves a number, and verifies the file that is named.
certified() {
    run 0 check "$1" --certificates made --format csv "${@:4}"
    same "$(head -1 out)" input,n,bits,verdict,method,rounds,error_bits,witness,factor,file,line,certificate
    IFS=, read -r _ n _ verdict method _ _ _ _ _ _ file < <(tail -1 out)
    same "$verdict $method ${file##*.}" "prime $2 $3"
    "$program" verify "$file" --backend gmp --format jsonl >out
    shows "\"n\":\"$n\",\"verdict\":\"prime\",\"format\":\"$3\""
    run 0 verify "$file"
    shows "$n: prime, by the "
}
certified 10^20+39 ecpp primo
certified 10^100+267 ecpp primo
certified 10^100+267 ecpp pari --certificate-format pari
certified 10^100+267 ecpp mpu --certificate-format mpu
certified '3*2^189+1' proth mpu --certificate-format pari
certified '3*2^189+1' ecpp pari --certificate-format pari --proof ecpp
certified 2^521-1 lucas-lehmer-riesel solovay
certified '3*2^206-1' lucas-lehmer-riesel solovay
certified '116!+1' pocklington mpu
certified '166!-1' morrison solovay
certified '150*(10^160+303)+1' pocklington mpu
grep -q 'Type ECPP' "$file" || fail "the large factor has no proof"
certified '66*(10^160+303)-1' morrison mpu
grep -q 'Type BLS15' "$file" || fail "a public block would have held the proof"
light || certified '10^2500+2897*10^1000+1' bls mpu

# Only proved primes above 2^64 have a file, and the key comes only with the option.
rm -r made
run 1 check 97 18446744073709551557 2^67-1 10^20+39 --certificates made/ --format jsonl
same "$(grep -c '"certificate":"made/67-bits-[0-9a-f]\{16\}\.primo"}$' out) $(grep -c certificate out) $(find made -type f | wc -l)" "1 1 1"
run 0 check 10^20+39 --certificates made
shows "prime, proved by ecpp; certificate: $(echo made/*)"
run 0 check 10^20+39 --prove --format csv
! grep -q certificate out || fail "a column came without its option"
run 0 range 10^40 10^40+2000 --certificates many --threads 3
mv out primes
run 0 verify many/* --format csv
same "$(sed 1d out | cut -d, -f2 | sort)" "$(<primes)"
run 0 generate --bits 90 --safe --certificates safe --seed 1 --threads 1
[[ $(find safe -name '90-bits*') && $(find safe -name '89-bits*') ]] || fail "a safe prime's half has no certificate"

# A file that is not this number's certificate is never replaced, and the number gets no verdict.
file=$(echo made/*)
for other in /etc/passwd "$SOURCE/tests/certificates/format-4.primo"; do
    cp "$other" "$file"
    run 2 check 10^20+39 --certificates made
    says "another file has that name"
    lines 0
    identical "$other" "$file"
    same "$(find made -type f)" "$file"
done
mkdir full
status=0
(ulimit -f 1 && exec "$program" check 10^100+267 --certificates full >out 2>err) || status=$?
same "$status $(find full -type f)" "2 "
says "cannot write the certificate full/"
run 2 check 97 --certificates primes
says "cannot write certificates in 'primes'"
run 2 check 97 --certificates made --proof aprcl,strong-13-bases
says "names no proof that leaves a certificate"
run 2 check 97 --certificate-format pari
says "needs --certificates"
run 2 check 97 --proof ecpp,guess
says "not 'guess'"

# Known factors.  n - 1 has two primes of 101 and 61 digits, which nothing else would find.
run 0 list --decimal <<<'2*(10^110+536)*(10^60+7)*(10^100+267)+1'
n=$(<out)
quick=(--proof "pocklington,morrison,bls")
run 4 check "$n" "${quick[@]}"
grep -q 'no proof that --proof names applies; n-1 is [0-9]\.[0-9]% factored and n+1 [0-9]\.[0-9]%' err || fail "$(<err)"
says 'pocklington needs over half of n-1, morrison over half of n+1, and bls'
run 4 check "$n" --proof proth
says "% factored"
printf '\xef\xbb\xbf# a comment\r\n\r\n10^60+7 // the smaller\r\n91\r\n' >few
run 4 check "$n" "${quick[@]}" --factors few
grep -q 'n-1 is 2[0-9]\.[0-9]% factored' err || fail "$(<err)"
run 0 check "$n" --factors few
shows "proved by ecpp"
says "% factored"
echo 10^100+267 >third
certified "$n" bls mpu --factors third
{ cat few third && echo '10^110+536'; } >half
certified "$n" pocklington mpu --factors half
same "$(grep -c "^N 1$(printf '%0100d' 267)$" "$file")" 1
# A composite in the file is not taken for a prime.
echo '(10^60+7)*(10^100+267)' >product
run 4 check "$n" "${quick[@]}" --factors product
printf '7\r5\r\n1 2\n' >bad
run 2 check 97 --factors bad
says "bad:3: '1 2'"
run 2 check 97 --factors /dev/zero
says "/dev/zero:1: this is not a line of plain text"
run 2 check 97 --factors third -o third
says "would destroy"

# `verify` reads every format and kind of step, goes on after a bad file, and gives the worst status.
cp "$SOURCE"/tests/certificates/* .
good=(format-3.primo format-4.primo chain.pari blocks.mpu neighbours.solovay)
run 0 verify "${good[@]}"
lines 5
for file in "${good[@]}"; do
    { printf '\xef\xbb\xbf' && sed 's/$/\r/' "$file"; } >windows
    run 0 verify - <windows
    run 0 verify - < <(tr '\n' '\r' <"$file")
done
{ printf '%s\n' '\\ as CM writes it' && echo "c = $(sed 's/], /],\n/g' chain.pari);"; } >assigned
run 0 verify assigned
printf '[MPU - Primality Certificate]\nBase 16\nProof for:\nN fb\nBase 62\nType Small\nN 43\n' >bases
run 0 verify bases
shows "251: prime"
sed 's/^B=[$]2$/B=1/' format-4.primo >forged
run 1 verify forged chain.pari
shows "not proved by forged: step 2 fails the condition that each base is from 2 to N - 1"
shows ": prime, by"
run 1 verify forged --format jsonl
shows '"verdict":"not-proved","format":"primo","steps":3,"step":2,"condition":"each base'
run 2 verify missing forged chain.pari
says "missing: No such file"
lines 2
run 2 verify chain.pari -o chain.pari
says "would destroy"

# unreadable MESSAGE reads a text from standard input.
unreadable() {
    run 2 verify -
    says "$1"
    lines 0
}
unreadable "it is empty" </dev/null
unreadable "not plain text" </dev/zero
unreadable "not plain text" < <(gzip <chain.pari)
unreadable "it is not a certificate" <<<'2^127-1 is prime'
unreadable "it is not a certificate" < <(seq 3)
unreadable "its format for n-1" <<<'[561, [2, 5, 7]]'
unreadable "line 1: the text ends where PARI's format has" < <(head -c 100 chain.pari)
unreadable "after 2 steps, which is not its TestCount" < <(sed '/^\[3\]/,$d' format-4.primo)
unreadable "line 16: step 3 has the keys of no kind of step in format 4, and the text ends there" < <(sed '$d' format-4.primo)
unreadable "[2] should come next" < <(sed 's/^\[2\]/[5]/' format-4.primo)
unreadable "only Primo's formats 3 and 4" < <(sed 's/Format=4/Format=2/' format-4.primo)
unreadable "line 14: '2 3' is not a whole number in base 16" < <(sed 's/^B=[$]2$/& 3/' format-4.primo)
unreadable "a second certificate begins" < <(cat format-4.primo format-4.primo)
unreadable "a second certificate begins" < <(cat neighbours.solovay neighbours.solovay)
unreadable "no type of block 'Neighbours'" < <(sed s/Solovay/MPU/ neighbours.solovay)
unreadable "line 7: the Neighbours block has no D" < <(grep -v '^D' neighbours.solovay)

# Oversized input is refused before any long work.
truncate --size 2G huge
run 2 verify huge
says "at most 1024 MiB"
unreadable "a number has more than 16777216 bits" < <(head -c 6000000 /dev/zero | tr '\0' 7)
{
    printf '[PRIMO - Primality Certificate]\nFormat=4\n[Candidate]\nN=$'
    head -c 1000000 /dev/zero | tr '\0' F
    seq 100000 | sed 's/.*/\n[&]\nS=1\nB=2/'
} >swelling
unreadable "far more memory" <swelling
