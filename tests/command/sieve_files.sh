#!/bin/bash
# Sieve files.  The values are worked from each format's own description.
# shellcheck source-path=SCRIPTDIR disable=SC2016
source "$(dirname "$0")/common.sh"

# gives STATUS COMMAND EXPECTED LINE...
gives() {
    printf '%s\r\n' "${@:4}" >in
    read -ra words <<<"$2"
    run "$1" "${words[@]}" in --decimal
    printed "$3"
}

gives 0 list '37 53' 'ABC $a*3^$b$c // Sieved to 1000' '4 2 +1' '' '2 3 -1 '
gives 0 list '209 107' 'ABC $a#$b' '7 -1' 'ABC$A!2$B' '7 +2'
gives 0 list '61' 'Sieved by me' 'ABC $a.5#+1' 2
run 0 list in
printed '2*5#+1'
gives 0 list '91 55' 'ABC Phi($a,10) | F($a+4)' 6
gives 0 'filter' '71 73 23' 'ABC $a*2^3-1 & $a*2^3+1' 9 2 3
gives 0 'filter' '71 73 17 23' 'ABC $a*2^3-1 | $a*2^3+1' 9 2 3
gives 0 'filter --whole-rows' '71 73' 'ABC $a*2^3-1 | $a*2^3+1' 9 2 3
gives 0 'filter --whole-rows' '5 7' '(5, 7)' '(7, 9)'
gives 0 'filter' '29 7' 'ABC $a*2^$b+1 // {number_primes,$a,1}' '7 1' '7 2' '7 4' '3 1'
gives 0 'list' '15 29 113 7' 'ABC $a*2^$b+1 // {number_primes,$a,1}' '7 1' '7 2' '7 4' '3 1'
gives 0 'filter' '7' 'ABC $a*2^$b+1 // {number_comps,$a,1}' '7 1' '7 2' '3 1'
gives 2 'filter --shard 1/2' '' 'ABC $a*2^$b+1 // {number_primes,$a,1}' '7 2'
says --shard
gives 2 list 7 'ABC $a+$b' 1 '1 2 3' '3 4'
says "in:2:"
gives 2 list '' 'ABC $a^2^3' 2
says leftwards
gives 2 list '' 'ABC $a & $a+2 | $a+6' 5
says mixes
gives 2 list '' 'ABC Sm($a)' 5
says "'Sm'"
gives 2 list '' 'ABC $a/5' 17
says remainder

gives 0 list '13 97 41 13 223 5' 'ABCD $a*2^$b+1 [3 2]' '0 3' '2 -2' 'ABCD 7*2^$a-1 [1] // x' 4 'ABCD $a [5]'
gives 2 list '1 2 9' 'ABCD $a [1]' 1 x 1 'ABCD $a [9]'
gives 2 list 9223372036854775807 'ABCD $a [9223372036854775807]' 1

gives 0 list '11 21 101 201' 'ABC2 $a*10^$b+1' 'a: from 1 to 2' 'b: in { 1 2 }'
gives 0 list '11 13 17 19 9 7 5 1 5' 'ABC2 $a' 'a: primes from 10 to 20' 'ABC2 $a' 'a: from 9 downto 5 step -2' \
    'ABC2 $a' 'a: from 1 to 8 step 4'
gives 0 list '1 2 7' 'ABC2 $a' '// before' '' 'a: from 1 to 2' '' '# after' '  ABC2 $a // next' 'a: in { 7 }' ''
gives 0 list '7 11 13 21' 'ABC2 $k*2^$n+1' 'n: from 1 to 2' 'k: in { 3 5 }'
gives 0 list '18446744073709551615 18446744073709551617 18446744073709551629 18446744073709551653' \
    'ABC2 $a' 'a: from 2^64-1 to 2^64+1 step 2' 'ABC2 $p' 'p: primes from 2^64 to 2^64+40'
gives 2 list '' 'ABC2 $n' 'a: from 1 to 2'
says 'values of $n'
gives 2 list '193 383' 'ABC $a*2^$b+1' '3 6' '3 8ABC $a*2^$b-1' '3 9' 'ABC $a*2^$b-1' '3 7'
gives 0 list '193' 1e6:P:1:2:257 '3 6'
gives 2 list '' 'ABC2 $a+$b' 'a: from 1 to 2'
gives 2 list '' 'ABC2 $a' 'a: from 1 to 2 step 0'

gives 0 list '41 17 59 61 11 23 61' 99:P:1:2:257 '5 3' 99:M:1:3:258 '2 2' 99:T:0:2:3 '15 2' 99:S:0:2:10 '3 2' 99:P:0:2:65 '2 5'
gives 0 list '11 13 17 19' 99:T:0:2:2179 '3 2'
gives 0 list '19 55 17 19 53 55' 99:C:0:3:5 '2 2' 99:B:0:3 '2 2'
gives 0 list '11 13 7 25 11 13 5 23' 99:Y:0:2:29 '3 2' 99:Z:0:2:46 '3 2'
gives 0 list '17 35 13 11 5' 99:S:0:3:1034 '2 2' 99:A:0:2:512 '3 3' 99:P:0:2:32769 '3 3' 99:M:0:2:32770 '3 3'
gives 0 list '5 7 11 25' 99:T:0:2:195 '1 5' 99:P:0:2:321 '3 2'
gives 2 list '' 99:1:3:2:42 '3 2'
says "NewPGen type 1"
gives 2 list '' 99:P:0:2:2 '3 2'
says "disagrees"

gives 0 list '29 149 51' pmin=1000 '6*5^n-1' 1 2 '2*5^n+1' 2
gives 2 'list --input-format srsieve' '' 1 2

# A depth that a header states is believed.  Each header here lies: every number is 3 times a
# prime past any default depth, so it has the factor 3 if it is divided from the start, or else none.
big=$((3 * 2147483647))
factors() {
    run 0 filter --show all --format csv "${@:2}"
    same "$(awk -F, 'NR > 1 { print $4 != "composite" ? $4 : $5 == "trial-division" ? $9 : "-" }' out | paste -sd' ')" "$1"
}
finds() {
    printf '%s\r\n' "${@:2}" >in
    factors "$1" in
}
finds '- 3 -' 1000000:P:1:2:257 "$((big / 2)) 1" 0:P:1:2:257 "$((big / 2)) 1" 4294967296:M:1:2 "$((big / 2 + 1)) 1"
finds '3 - -' "$((big / 2))*2^n+1" 1 pmin=18446744073709551616 1 "$((big / 2 + 1))*2^n-1" 1
finds '- - 3' 'ABC $a // Sieved to 1000000 with x' $big 'ABC $a+0 // X Sieved to: 0001000000' $big 'ABC $a' $big
finds '- - 3 3' "ABCD \$a [$big] // Sieved to 1000000" "ABCD \$a [$big]" "ABCD \$a [$big] // Sieved to 2" "ABCD \$a [$big]"
finds '- 3 - 3' "ABCD \$a [$big] // Sieved to 1000000" 'ABC $a' $big 'ABC $a // Sieved to 1000000' $big "ABCD \$a [$big]"
finds '3 3' 'ABC2 $a // Sieved to 1000000' "a: in { $big }" 'ABC $a // Sieved to the end' $big
finds 'not-prime prime prime 2 -' 'ABC $a // Sieved to 1000000' 1 2 5 6 9
echo "ABCD \$a [$big] // Sieved to 1000000" >stated
echo "ABCD \$a [$big]" >unstated
factors '- 3' stated unstated
factors '3 3' stated unstated --sieve 100

# Division goes on from a shallow depth.  2^521 - 1 is prime, and at its width every default is past 2003.
finds '2003 3' 'ABC $a*(2^521-1) // Sieved to 1500' $((3 * 2003)) 'ABC $a*(2^521-1) // Sieved to 50' $((3 * 2003))

# Threads share what p() has learnt.  The 30,000th prime is 350,377.
printf '%s\n' 'ABC2 p($a)' 'a: from 1 to 30000' >in
run 0 list in --decimal --threads 4
identical out <("$program" range 1 350377)

# A quota holds across chunks and threads: for each a, the least b with a + b prime.
{ echo 'ABC $a+$b // {number_primes,$a,1}'; for b in $(seq 1 40); do seq 1000 3000 | sed "s/\$/ $b/"; done; } >in
run 0 filter in --threads 4
"$program" range 1000 3100 >primes
awk 'NR == FNR { prime[$1]; next } FNR > 1 && !($1 in done) && ($1 + $2) in prime { done[$1]; print $1 "+" $2 }' primes in >expected
lines 2001
identical out expected

# One round on the second number would take days.
# shellcheck disable=SC2016
printf '%s\n' 'ABC 2^$a-1 & 2^(2^23)+1' 101 >hopeless.abc
run 0 filter hopeless.abc --show all
printed $'2^101-1\tcomposite'
