#!/bin/bash
# Every question names its cause, and its advice settles it.
# shellcheck source-path=SCRIPTDIR disable=SC2016
source "$(dirname "$0")/reading.sh"

# settles TEXT CAUSE EXPECTED OPTION...: the message names each option, and together they give EXPECTED.
# The value of --column is the user's to choose, so the message need not have it.
settles() {
    asks "$1" "$2"
    local previous=
    for word in "${@:4}"; do
        [[ $previous == --column ]] || says "$word"
        previous=$word
    done
    reads "$1" "$3" "${@:4}"
}

# rewritten TEXT CAUSE ADVICE EXPECTED NEW_TEXT: the advice is to change the file, as NEW_TEXT does.
rewritten() {
    asks "$1" "$2"
    says "$3"
    reads "$5" "$4"
}

list=(--input-format list)

# Columns.
settles 'a,b\n5,7\n' 'several columns' 7 --column b
settles 'a,b\n5,7\n' 'several columns' '5 7' "${list[@]}"
settles '1,NONE\n3,1\n5,84\n7,1\n' 'several columns' '1 3 5 7' --column 1
settles '2\t2001\n3\t2019\n1009\t2022\n2311\t2021\n7001\t1999\n' 'several columns' '2 3 1009 2311 7001' --column 1
settles 'name,generator,modulus\na,2,FFFFFFEF\nb,5,FFFFFFFB\n' 'named for the candidates' '4294967279 4294967291' --column modulus --hex
settles '[{"generator": 5, "prime": "2f"}, {"generator": 2, "prime": "fffffffb"}]' 'named for the candidates' '47 4294967291' --column prime --hex
settles 'n,prime\n50,1F\n70,2B\n' 'named for the candidates' '31 43' --column prime --hex
settles 'id,prime\n1,61\n2,1F\n3,43\n' 'named for the candidates' '97 31 67' --column prime --hex
asks '[{"x": 5000, "prime": null}, {"x": 7001, "prime": 1013}]' 'named for the candidates'
settles 'generator,prime\n2,FF:FF:EF\n5,FF:FF:FB\n' 'named for the candidates' '16777199 16777211' --column prime --hex
settles 'g,x\n5,FFFFFFEF\n2,FFFFFFFB\n' 'hexadecimal stands beside' '4294967279 4294967291' --column x --hex
settles '{"status":"P", "exponent":107}\n{"status":"C", "exponent":109}\n' "formula's parameter" '107 109' --column exponent
settles 'id,p\n1,?\n2,?\n' 'like an index' '1 2' --column id
settles 'name,digits\nM127,39\nM521,157\n' 'something else' '39 157' --column digits
settles '{"name":"ff"}' 'no key holds numbers' 255 --column name --hex
settles 'k = 3\nn = 5\n' "'k' names a parameter" 5 --column n
asks 'a,b\n5,7\n' "no column 'c' among these (1 a, 2 b)" --column c
asks 'p = 5\n' "no number under 'q'; --column chooses another" --column q
reads 'p = 5\n' 5 --column p
settles "\\x93NUMPY\\1\\0\\x3b\\0{'descr': '|u1', 'fortran_order': False, 'shape': (1, 2)} \\n\\5\\7" '2 columns' 7 --column 2

# Digits.
settles '101,103\n' 'one number or several' '101 103' --commas separate
settles '101 103\n' 'one number or several' 101103 --commas group
settles '61\n1F\n2B\n' 'hexadecimal with no prefix' '97 31 43' --hex
settles '7FFFFFFF FFFFFFFF\n' 'hexadecimal with no prefix' 9223372036854775807 --hex --join
settles '1701 4118 0460 469\n' 'pieces of one long number' 170141180460469 --join
settles '1701 4118 0460 469\n' 'pieces of one long number' '1701 4118 460 469' "${list[@]}"
settles '{"prime": "7FFFFFFF FFFFFFFF"}' 'named for the candidates' 9223372036854775807 --column prime --hex --join
settles '{"prime": "17014 11834"}' 'named for the candidates' 1701411834 --column prime --join
settles 'key FFFFFFFFFFFFFFC5\nmate FFFFFFFFFFFFFFC5\n' 'no line that is a number' '18446744073709551557 18446744073709551557' --hex
settles '3-5\n5-7\n11-13\n' 'may join a pair' '3 5 5 7 11 13' --column 1 --column 2
rewritten '3-5, 5-7\n' 'may join a pair' 'a semicolon for each dash' '3 5 5 7' '3;5, 5;7\n'
asks '3-5, 5-7\n' 'subtract with --input-format list'
run 0 list in --decimal "${list[@]}"
printed '-2 -2'

# Lines that would change what the rows mean.
for title in exponent 'Mersenne exponents' 'Values of n for which 2^n-1 is prime' '# 2^p-1' '// k*2^n+1 with k=3' k \
    '# k values for k*2^1000+1' '# n!+1 is prime for' 'Mersenne prime exponents'; do
    settles "$title\n3\n5\n" "formula's parameters" '3 5' "${list[@]}"
done
rewritten 'exponent\n3\n5\n' "formula's parameters" 'ABC 2^$a-1' '7 31' 'ABC 2^$a-1\n3\n5\n'
settles '# k*2^n+1\n3 6\n5 7\n' "formula's parameters" '3 6 5 7' "${list[@]}"
for comment in 'NTT primes k*2^23+1' 'Mersenne primes 2^p-1' 'Hash table sizes, near 2^n' 'O(n^2) sieve output' \
    'Composite k such that k divides 2^k-2' 'Factors of Mersenne numbers with small exponents' \
    'exponential growth' 'Primes p such that 2*p+1 is also prime' 'exponents\nprime'; do
    reads "# $comment\n3\n7\n" '3 7'
done
rewritten '# Mersenne exponents\n[1] 61 89\n' "formula's parameters" 'take that line out' '61 89' '[1] 61 89\n'
asks '# Mersenne exponents\n{61, 89}\n' "formula's parameters"
settles 'Mersenne exponents: 61, 89\n' 'names a parameter' '61 89' --column 'Mersenne exponents'
reads 'Primes of the form n^2+1\n2\n5\n17\n' '2 5 17'
reads '# k*2^n+1\n97\n193\n' '97 193'
reads '# 2^n-1\n2^3-1\n' 7
for header in 'GFN n=2 // Sieved to 10' 'GFN n=2' 'FOO 4 // Sieved to 10' 'b^4+1'; do
    rewritten "$header\n2\n4\n" 'neither can the rows' 'ABC $a' '17 257' 'ABC $a^4+1\n2\n4\n'
done
rewritten 'DECIMAL 31415\n2\n' "PFGW's" 'as an expression' 31 '31\n'
rewritten 'JF CPAP-3 x\n2\n' "PFGW's" 'as an expression' 31 '31\n'
rewritten 'CC 1,2,$a*2^3-1\n3\n' 'CC chain' 'ABC template, with &' '23 47' 'ABC $a*2^3-1 & $a*2^4-1\n3\n'
settles 'ABC $a$b\n10 09\n' Wieferich 1009 --input-format abc
rewritten '6*5^n-1\n4*5^n+1\n' 'no line gives a value of n' 'below each sequence' '29 101' '6*5^n-1\n1\n4*5^n+1\n2\n'
run 0 search '6*5^n-1' n=1..1000 --first 1 --decimal
printed 29

# Logs and prose.
settles 'Fri Jan  1 09:15:00 2027  p4 factor: 1009\nFri Jan  1 09:15:00 2027  p4 factor: 1013\n' 'this is a log' '1009 1013' --column 8
settles 'we have tested 5000 numbers\nwe have tested 6000 numbers\n' sentences '5000 6000' --column 4
asks 'Using a short transform, a = 3\n10^8-10^4+1 : Using transform length 32, Pass1=4, a = 3\n' 'this is a log, and has no result'
