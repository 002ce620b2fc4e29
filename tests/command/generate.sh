#!/bin/bash
# generate, --safe, --first, and the formats hex and moduli.
# shellcheck source-path=SCRIPTDIR disable=SC2016
source "$(dirname "$0")/common.sh"

# These follow from docs/methods.md, worked out apart from the program.
run 0 generate --bits 64 --first 2 --seed 1
printed '13472428105769965567 14370133179959479519'
run 0 generate --bits 100 --safe --seed 1
printed '700077492731328986923111886147'

for options in '' '--sieve 3 --method bpsw' '--threads 3 --sieve 10^6'; do
    read -ra words <<<"$options"
    run 0 generate --bits 512 --safe --first 6 --seed 1 "${words[@]}"
    same "$(grep -o '.........$' out | paste -sd' ')" '379495407 813195823 234783467 073548607 479840567 652547459'
done

run 0 generate --bits 200 --first 30 --seed 2 --format csv
mv out all
for options in '--threads 1' '--threads 5' '--backend gmp' '--backend portable' '--sieve 0' '--sieve 10^6'; do
    read -ra words <<<"$options"
    run 0 generate --bits 200 --first 30 --seed 2 --format csv "${words[@]}"
    identical out all
done
run 0 generate --bits 200
lines 1
! "$program" generate --bits 200 | cmp -s - out || fail "two runs drew one seed"
run 0 generate --bits 150 --safe --prove --format jsonl
shows '"bits":150,"verdict":"prime"'
shows '"safe":true}'

# A stopped run ends as an unbroken one would, with the first run's time stamp.
job=(generate --bits 512 --safe --first 7 --format moduli --checkpoint state -o result)
(ulimit -f 1 && SOURCE_DATE_EPOCH=86400 exec "$program" generate --bits 64 --first 999 --checkpoint state -o result 2>err) && fail "it was not stopped"
run 0 generate --bits 64 --first 999 --checkpoint state -o result
run 0 generate --bits 64 --first 999 --seed "$(sed -n 's/^seed //p' state)"
identical result out
run 2 generate --bits 65 --first 999 --checkpoint state -o result
says '--bits differs'
run 2 generate --bits 64 --first 998 --checkpoint state -o result
says '--first differs'
rm state
SOURCE_DATE_EPOCH=86400 run 0 "${job[@]}" --seed 3 --progress
says "left out, having none of OpenSSH's generators"
same "$(cut -d' ' -f1-5 result | sort -u)" '19700102000000 2 10 32 511'
same "$(wc -l <result)" 7
cp result moduli
sed -i -E '/^(next-row|output|finished|counts) /s/ [0-9]+/ 0/g' state
seal state
run 0 "${job[@]}"
identical result moduli

# --safe: the safe primes are OEIS A005385.
safe='5 7 11 23 47 59 83 107 167 179'
for options in '' '--sieve 0' '--sieve 5' --literal --prove; do
    read -ra words <<<"$options"
    run 0 range 200 --safe "${words[@]}"
    printed "$safe"
    run 0 filter --safe "${words[@]}" < <(seq 200)
    printed "$safe"
done
run 0 range 10^7 --safe --count
printed 30657
run 0 check --safe 23 '2^64-1469'
shows '23: prime, by bpsw, which is exact at this size; safe'
run 1 check --safe '2^127-1'
shows 'probable-prime, after 32'
shows 'not safe'
run 0 filter --safe --show all <<<'13 15 23'
printed $'13\tprime\tnot-safe 15\tcomposite 23\tprime\tsafe'
mv out own
run 0 list own
printed '13 15 23'
echo '2^127-1 23' >list
run 0 filter list --safe --show composites --format csv --res64
printed 'input,n,bits,verdict,method,rounds,error_bits,witness,factor,file,line,res64,safe 2^127-1,170141183460469231731687303715884105727,127,probable-prime,solovay-strassen,32,32,,,list,1,,false'
run 0 filter --safe <<<$'ABC $a & 2*$a+1\n3\n5\n11\n13'
printed '5 2*5+1 11 2*11+1'

# What OpenSSH says that it has sieved is believed.  Here 2q + 1 is 15.
for trials in 10:trial-division 999999:bpsw; do
    run 0 filter --safe --show all --format csv <<<"20260101000000 4 2 ${trials%:*} 2 0 7"
    shows "15,4,composite,${trials#*:},"
done

# --first.
run 0 range 2^2047 2^2048 --first 1 --format hex
printed "0x8$(printf '0%.0s' {1..508})77F"
run 0 range 10^30 10^31 --first 2 --decimal
printed '1000000000000000000000000000057 1000000000000000000000000000099'
run 0 range 2^64 --first 100000
same "$(tail -1 out)" 1299709
run 0 range 1296130680792107165959489 1296130680792107165959789 --method fermat --first 1
printed 1296130680792107165959537 # the first is a Carmichael number, which a small run sees through
run 0 range 10 --first 9
printed '2 3 5 7'
run 0 range 8 2^64 --first 3 --show composites
printed '8 9 10'
run 0 range 2^64 --first 5 --count
printed 5
run 0 filter --first 3 < <(yes 7)
printed '7 7 7'
run 0 filter --first 2 <<<$'4 5 6 7 11\nx'
printed '5 7'
silent
run 2 filter --first 2 <<<$'5\nx\n7\ny'
same "$(wc -l <err)" 1
run 0 filter --first 1 <<<'(5, 7)'
printed 5
run 0 filter --first 1 --whole-rows <<<$'(7, 9)\n(11, 13)\n(17, 19)'
printed '11 13'

run 0 list --format hex <<<'255, -2^4, 0'
printed '0xFF -0x10 0x0'
run 0 check 251 --format hex
shows '0xFB: prime'

refused() {
    run 2 "${@:2}"
    says "$1"
    lines 0
}
refused 'fewer than 2 bits' generate --bits 1
refused 'no safe prime has 2 bits' generate --bits 2 --safe
refused 'no --bases' generate --bits 80 --method lehmann --bases 4
refused 'needs --bits' generate
refused 'first' range 10 --first 0
refused 'under 512 bits' generate --bits 511 --safe --format moduli
refused 'under 512 bits' range 2^510 2^600 --safe --format moduli
refused 'under 512 bits' filter --safe --format moduli <<<23
refused 'needs --safe' generate --bits 512 --format moduli
refused 'no name for fermat' generate --bits 512 --safe --format moduli --method fermat
refused 'only the safe primes' check 23 --safe --format moduli
refused 'only text, csv or jsonl' explain 23 --format hex
SOURCE_DATE_EPOCH=soon refused SOURCE_DATE_EPOCH generate --bits 512 --safe --format moduli

# OpenSSH keeps every line that we write, and finds the same primes among the same candidates.
command -v ssh-keygen >/dev/null || skip "ssh-keygen is not installed"
screen() {
    rm -f screened
    ssh-keygen -q -M screen -f "$1" screened 2>ssh.log
    cut -d' ' -f5- screened
}
run 0 generate --bits 520 --safe --format moduli --method miller-rabin --rounds 5 --sieve 0 --seed 4
same "$(cut -d' ' -f2-5 out)" '2 4 5 519'
cat out >>moduli
same "$(screen moduli)" "$(cut -d' ' -f5- moduli)"
run 0 filter screened --safe --format moduli
same "$(cut -d' ' -f5- out)" "$(cut -d' ' -f5- moduli)"

"$program" generate --bits 512 --safe --first 12 --seed 5 | sed 's|.*|(&-1)/2|' >halves
"$program" generate --bits 511 --first 20 --seed 6 >>halves
offsets '2^510' 100 >>halves
"$program" list halves --format hex | sed 's/^0x/20260101000000 4 2 1000 510 0 /' >candidates
run 0 filter candidates --safe --format moduli --progress
same "$(cut -d' ' -f5- out)" "$(screen candidates)"
says '12 passed'
says " $((12 - $(wc -l <out))) left out"
(($(wc -l <out) < 12)) || fail "every prime here has a generator"
