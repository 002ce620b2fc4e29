#!/bin/bash
# JSON, logs, named values and the like; and what is said of a file that cannot be read.
# shellcheck source-path=SCRIPTDIR disable=SC2016
source "$(dirname "$0")/reading.sh"

m61=2305843009213693951
m127=170141183460469231731687303715884105727
word=18446744073709551557 # 2^64 - 59

# JSON.
notes '{"limit":20,"primes":[2,3,5]}' '2 3 5' "the key 'primes'"
reads '{\n "generator": 2,\n "prime": "1000003"\n}\n' 1000003
reads "{\"big\": [$m127, \"$m127\", \"2\\\\u005e7-1\", \"0x61\"]}" "$m127 $m127 127 97"
reads '[{"id":1,"p":1009},{"id":2,"p":1013}]' '1009 1013'
reads '[\n  {\n    "name": "a, [1]",\n    "p": 1009\n  }\n]\n' 1009
reads '{"p":{"0":1009,"1":1013}}' '1009 1013'
reads '{"columns":["i","p"],"index":[0,1,2],"data":[[1,1009],[2,1013],[3,1019]]}' '1009 1013 1019'
reads '{"twins":[[1019,1021],[17,19],[101,103]]}' '1019 1021 17 19 101 103'
reads '{"twins":[[1019,1021],[17,19]]}' '1021 19' --column twins.2
reads '[[1,1009],[2,1013],[3,1019]]' '1009 1013 1019'
reads '[[5,7],[11,13]]' '7 13' --column 2
reads "{'prime': 97, 'sure': True}\n" 97
reads '{"p":5,"q":7}' 7 --column q
reads '{"a":{"n":5},"b":{"n":7}}' 7 --column b.n
reads '{"a":{"n":"FF"}}' 255 --column n --hex
reads '[7, 11]' '7 11' --input-format json
reads '{"columns":["prime","x"],"index":[0,1],"data":[[1229,1500],[1231,1601]]}' '1229 1231'
reads '{"columns":["prime","x"],"index":[0,1],"data":[[1229,1500],[1231,1601]]}' '1500 1601' --column x
notes '{"error":"not found","code":404}' 404 "the key 'code'"
asks '{"n":3,"data":[1009,1013,1019]}' --column
asks '{"p":5,"q":7}' '(1 p, 2 q); choose one with --column'
asks '{"p":5}' "no key 'q'" --column q
asks '{"1001":[7,11,13],"15":[3,5]}' --column
asks '{"name":"none"}' 'no key holds numbers'
asks '{"primes":[]}' 'JSON, with no candidate'
refuses '{"n":7}\n{"n":11,"x":\n{"m":"a"}\n{"n":null}\n{"n":1,009}\n{"n":13}\n' '7 13' "in:2: '{\"n\":11,\"x\":': this line is not JSON"
says "in:3: this record has no key 'n'"
says "in:4: 'null'"
says in:5:
for rest in '7,001\n}]' '7, 001,\n"x": "y"}]' '7,001'; do
    refuses '[{\n"n": 11\n},{\n"n": '"$rest" 11 'in:4: this is not sound JSON: a number has a comma in it'
done
refuses '{"primes": [\n7,\n11,\n13' '7 11' 'in:4: this is not sound JSON: it is cut short'
refuses '{"primes": [\n7,\n1 009]}' 7 'a comma is missing'
for start in '' '{"a":' '[7,'; do
    { echo -n "$start" && head -c 1000000 /dev/zero | tr '\0' '['; } >deep
    run 2 list deep
    says 'past the limit of 256 levels'
    same "$(wc -l <err)" 1
done

# It is streamed, and what the sample did not see is not passed over in silence.
{ echo -n '{"found":[' && seq -s, 1000001 1400000 | tr -d '\n' && echo '],"primes":[7]}'; } >long
run 2 list long
identical out <(seq 1000001 1400000)
says "the key 'primes' holds numbers too"
run 0 list long --column primes
printed 7

# Each of our own outputs reads back.
for format in text csv jsonl; do
    for options in '' --res64; do
        "$program" check 1 2 3 4 '2^7 - 1' -5 'F(7)' 10^30+57 '(10^9+7)*(10^9+9)*(2^61-1)' --format $format $options >own || true
        run 0 list own --decimal
        printed '1 2 3 4 127 -5 13 1000000000000000000000000000057 2305843046107182243687212796462718913'
        "$program" range 6 --show all --format $format $options >own
        run 0 list own
        printed '0 1 2 3 4 5 6'
    done
done

# Result lines.
quietly '2^61-1 is prime! Time: 0.1 s.\n7# -1 is composite: RES64: [0123456789ABCDEF] (0.0010s+0.0001s)\n' "$m61 209"
for phrase in 'is a probable prime. Time: 0.1 s.' 'is Fermat and Lucas PRP! (0.1s+0.0s)' 'has factors: 23' \
    'has a small factor : 3 !!' 'may be prime, but N divides 3^((N-1)/2))-1, restarting with a=5' \
    'is not prime.  RES64: 5A921EA6FE315DC6.  OLD64: 0EB65BF4FA94194F  Time : 4.609 sec.' 'is 5-PRP! (0.1s+0.0s)' \
    'is base 3-Strong Fermat PRP! (11127 decimal digits)' 'is not prime, divisible by 7.' 'trivially factors as: 2*3' \
    '= 211 is prime! (trial divisions)'; do
    quietly "7 # + 1 $phrase\n2 ^ 5 -1 $phrase\n" '211 31'
done
quietly '1.7#+1 is 3-PRP! (0.0010s+0.0000s)\n[2024-01-05 12:00] 2.7#+1 is 3-PRP! (0.0010s+0.0000s)\n' '211 421'
refuses '7 is prime\n3.5 is not prime\n' 7 'not a whole number'
refuses '7 is prime\n2^2^3+1 is 3-PRP! (0.1s+0.0s)\n' 7 leftwards
refuses '7 is prime\n123....789 is 3-PRP! (0.1s+0.0s)\n' 7 'left out'
notes 'PFGW Version 4.1.8 [GWNUM 31.5]\nPrimality testing 2^5-1 [N+1, Brillhart-Lehmer-Selfridge]
Running N+1 test using discriminant 11, base 1+sqrt(11)\n2^5-1 is prime! (0.1s+0.0s)\n(Factored part = 30.94%%)
2^7-1 : Using FFT length 96K, a = 3\n2^7-1 is prime!\n' '31 127' "skipped 'PFGW Version"
reads 'PRP: 2^5-1 1/60\r2^5-1 is 3-PRP! (0.1s)\n2024-01-01 12:00:01 2^7-1 is prime!\n' '31 127'
refuses '7 is prime\n11 is prime\n13 ist eine Primzahl\n' '7 11' in:3:
quietly '7 # 11 is prime\n13 # is prime\n' '7 13'
notes '7919 is the last prime here\n2 3 5\n' '2 3 5' title

# Labels and names.
notes 'Found so far: 1009 1013 1019\n1021 1031\n' '1009 1013 1019 1021 1031' "label 'Found so far'"
reads 'int primes[] = {2, 3, 5};\n' '2 3 5'
reads 'primes = [2, 3,\n 5, 7,\n 11]\n' '2 3 5 7 11'
notes 'Count: 2\nLimit: 1,000\nDate: 2024-01-05\nPrimes up to 100\n7\n11\n' '7 11' "title 'Count: 2', and 3 more"
notes '2024-01-05\n7\n' 7 title
refuses 'Found: 1009\n7\n11\n' '7 11' 'is this a candidate?'
reads 'Primes in range: 1009 1013\n1019\n' '1009 1013 1019'
reads '[mod = 1024]\np = 1009\nq = 1013\n' '1009 1013'
notes 'p = 170141183460469231731\n    687303715884105727\nq = 1009\n' '170141183460469231731 687303715884105727 1009' --join
refuses 'Found prime 1009\n7\n' 7 in:1:
refuses 'Twin primes (3, 5)\n(11, 13)\n' '11 13' in:1:
refuses 'Found 1009 1013\n7\n' 7 in:1:
quietly 'p = 1000003\nq=0xF4261\nM7 := 2^7 - 1\na(5) = 11\n' '1000003 1000033 127 11'
notes '[key]\nbits = 20\nname = test\np: 1000003\n' 1000003 skipped
reads 'p = 5\nq = 7,\n 11\nr = 13\n17\n' '7 11' --column q
asks 'p = 5\nq = 7\n' "no number under 'r'" --column r
asks 'p = FFFFFFFFFFFFFFC5\nq = FFFFFFFFFFFFFFC7\n' --hex
reads 'p = FFFFFFFFFFFFFFC5\ng = 10\n' "$word 16" --hex

# Primo, OpenSSH and OpenSSL.
quietly '[Candidate]\nN$=FFFFFFFFFFFFFFC5\n[Candidate]\nN=2^7-1\n[Candidate]\nN=$61\n' "$word 127 97"
quietly '[PRIMO - Primality Certificate]\nFormat=4\n\n[Candidate]\nFile=a.in\nN=0x61\nBinarySize=7\n\n[1]\nN=5\nS=$2\n' 97
quietly '# Time Type Tests Tries Size Generator Modulus\n20260101000000 2 6 100 63 2 FFFFFFFFFFFFFFC5
! a remark\n20260101000000 4 2 100 5 0 35\n' "$word 107"
refuses '20260101000000 2 6 100 6 2 6B\n20260101000000 2 6 100 63 2 FFFFFFFF\n' 107 'cut short'
key='Private-Key: (128 bit, 2 primes)\nmodulus:\n    00:ff:ff:ff:ff:\n    ff:ff:ff:ff\npublicExponent: 65537 (0x10001)
prime1:\n    00:ff:ff:ff:ff:ff:ff:ff:c5\nprime2: 97 (0x61)\n-----BEGIN PRIVATE KEY-----\nMIIB12\n'
notes "$key" "18446744073709551615 $word 97" publicExponent
reads "$key" $word --column prime1
reads "$key" 65537 --column publicExponent
refuses 'P:\n  00:ff:ff:ff:c5\nQ:\n  00:ff:ff:\n' 4294967237 'in:4: these bytes end with a colon'
refuses 'P:\n  00:ff:ff:ff:\n  ff:fg:ff:\n  ff:c5\nQ:\n  61\n' 97 in:3:

# Markdown, colours, superscripts and brackets.
quietly '# Mine\n\n- 1009\n* `1013`\n• 1019\n' '1009 1013 1019'
run 0 list --input-format list --decimal <<<'- 1009'
printed -1009
reads 'Some text.\n\n- 1009\n- 1013\n\nOther text.\n\n1. 1019\n2. 1021\n' '1009 1013 1019 1021'
quietly '```csv\nname,candidate\na,1009\n```\n' 1009
reads 'Two lists:\n```\n7\n```\nand then, at step 2,\n~~~json\n{\n"p": 11\n}\n~~~\nThat is all.\n' '7 11'
reads '```\nABC2 $a\na: from 1 to 2\n```\n' '1 2'
quietly '\e[32mABC $a*2^$b$c\e[0m\n3 2 +1\n\e[1;31m5\e(B\e[m\e[K 3 +1\n' '13 41'
quietly '2⁶¹−1\n10²+1\n3·2⁵+1\n' "$m61 101 97"
refuses '7\n2⁶1\n' 7 in:2:
quietly '2^{67}-1\n[2^5-1]*2+1\n[2^{3}-1, {1+2}*5]\n' '147573952589676412927 63 7 15'
run 0 check '2^{61}-1' '2⁷−1' --count
printed 2
run 0 range '10^{2}' '[10+1]*10'
printed '101 103 107 109'

# No part of a refused item is a candidate.
for item in '1001: 7 11 13' '1001: 7, 11, 13' '{2: 3, 5: 7}' 'a[13]' '11[13]' '[11,13]*5' '(11,13)*5' '2^[11,13]-1' '2^{13' \
    '13}-1' '2^"13"-1' '11 -> 13 17' 'see 11, 13' '2^13=11,17' 2024-01-05 FFFFFFFFFFFFFFC5; do
    refuses "5\n3\n$item\n7\n" '5 3 7' in:3:
    same "$(wc -l <err)" 1
    refuses "5\n$item\n" 5 in:2: --input-format list
done
refuses '2, a[13], 7\n' '2 7' "'a[13]'"

# Nor is a row whose header is refused.
for header in 'ABC a*2^b+1' '$a*2^$b+1' '1000:P:1:2:x' 'k*2^n+1' 'pmin = 100'; do
    asks "$header\n3 5\n7 11\n" 'neither can the rows'
    refuses "ABC \$a+\$b\n1 1\n$header\n3 5\n" 2 'rows up to the next header'
done
refuses '7\nABC $a*2^$b+1\n3 5\n' 7 "in:2: 'ABC \$a*2^\$b+1': this is a sieve file's header"

# LLR's own templates take c as a number.  Others paste.
reads 'ABC $a*$b^$c$d\n3 2 5 1\n3 2 7 -1\n3 2 6 +1\n' '97 383 193'
reads 'ABC$a*2^$b$c\n3 5 1\n' 97
reads 'ABC $a$b+2^$c$d\n1 2 1 0\n' 1036

# --hex and --join.
reads 'FFFFFFFFFFFFFFC5\n10\n0x10, ff\n2^A-1\n00:ff:01\n' "$word 16 16 255 1023 65281" --hex
reads 'Some primes\nface\n' 64206 --hex
reads 'name,p\nx,FF\ny,10\n' '255 16' --hex
reads '1 FF\n2 10\n3 1F\n' '255 16 31' --hex
asks '1F\n61\n2B\n' --hex
asks '7FFFFFFF FFFFFFFF\nFFFFFFFF FFFFFFFF\n' 'add --join'
asks '7FFFFFFF FFFFFFFF\nFFFFFFFF FFFFFFFF\n' --hex --join
reads 'The prime is:\n\n 7FFFFFFF FFFFFFFF\n FFFFFFFF FFFFFFFF\n\nIts generator is 2.\n' $m127 --hex --join
blocks='17014 11834 60469 23173 16873 03715 88410 5727\n'
asks "$blocks" --join
reads "$blocks" $m127 --join
reads '1 00\n3\n\n7\np = 10\n  09\nq = 0x\n6 1\n' '1003 7 1009 97' --join
reads 'p = 1 0 0\n    F F\n\ng = A B\n' '65791 171' --hex --join
notes '10\n\nSomeone   [Page 3]\n\n09\n' '10 9' 'a page ends here' --join
reads 'p = 10\n 09\nq = 10\n 13\n' 1013 --join --column q
refuses '10\n0x\n09\n\n7\n' 7 in:2: --join
"$program" list --decimal <<<2^521-1 >whole
fold -w 70 whole >in
run 0 list in
says --join
run 0 list in --join
identical out whole
quietly '00002 00003 00005 00007 00011\n' '2 3 5 7 11'

# An option that cannot apply gets a note.
notes 'ABC $a+1\n6\n' 7 '--column does not apply, since this is read as an ABC file' --column 2
notes 'ABC $a+1\n10\n' 11 '--hex does not apply' --hex --input-format abc
notes 'ABC $a+1\n6\n' 7 '--join does not apply' --join
notes '{"p":7}' 7 '--commas does not apply' --commas group
notes '7 is prime\n' 7 '--column does not apply' --column 2
notes '1 7\n2 11\n' '7 11' '--whole-rows does not apply' --whole-rows

# A file with no candidate is an error, unless it is empty or has only a header that we know.  If
# it has any text, it gets a note.
quietly '' ''
for text in '# nothing\n\n' 'ABC $a\n' 'id,candidate\n' '[]\n' 'pmin=100\n6*5^n-1\n' '[Worker #1]\n'; do
    notes "$text" '' 'there is no candidate'
done
asks 'alpha,beta\n' 'no line that is a number'
asks 'one\ntwo\nthree\n' 'no line that is a number'
asks '<html>\n<p>See <b>7</b></p>\n</html>\n' HTML
asks '    0:d=0  hl=4 l= 630 cons: SEQUENCE\n    4:d=1  hl=2 l=   1 prim: INTEGER :00\n' asn1parse
asks '-----BEGIN PUBLIC KEY-----\nMIIB12\n' openssl

# So is one that is wrong throughout, once.
asks 'U(47)\nV(47)\n' 'F(n) and L(n)'
says 'primitive parts'
asks "$(seq -f '%g.5\\n' 20)" 'not one of 20 items'
asks "ABC Sm(\$a)\n$(seq 1000)" "'Sm'"
asks "ABC \$a+\$b\n$(seq 1000)" 'the header needs 2'
asks "name,n\n$(seq -f 'x,1.%gE+18' 1000)" rounded
{ seq -f '%gx' 100000 && echo 7; } >in
run 2 list in
says '--input-format list'
run 2 list in --input-format list
printed 7

# Prime95's lines of work stand for numbers.
key=0123456789ABCDEF0123456789ABCDEF
quietly "[Worker #1]\nTest=7\nDoubleCheck=$key,13,70,1\nFactor=N/A,17,60,61\n; done\n[Worker #2]\nPRP=$key,3,2,6,1,70,0
PRP=FFT2=4K,1,2,11,-1,70,0,\"23\"\nPminus1=1,10,3,+9,1000,50000\nECM2=1,2,29,-1,5e4,5e6,9,\"233,1103\"\n" '127 8191 131071 193 89 1009 2089'
notes 'Test=107\nTest=109\n' '162259276829213363391578010288127 649037107316853453566312041152511' Prime95
reads 'PRP=1,2,11,-1,"23" ; cofactor\ntest=7,70,1 ; his\n' '89 127'
refuses 'Test=7\nPRP=1,2,11,-1,"23",0\n' 127 in:2:
refuses 'Test=7\nPminus1=1009,1000,50000,0\nECM=1009,50000,5000000,1,0,0,0\nFoo=3\n' 127 'in:2:'
same "$(grep -c 'a line of work is like' err)" 3
refuses '7\nTest=107\n' 7 'a line of work'
quietly 'Factor=1009,1013\n' '1009 1013'

# PEM, whose bytes here are the SEQUENCEs (23, 2) and (23, 2, 11), and (2^64 - 59, 2).
pem() {
    printf -- '-----BEGIN %sDH PARAMETERS-----\\n%s\\n-----END %sDH PARAMETERS-----\\n' "${2-}" "$1" "${2-}"
}
quietly "$(pem MAYCARcCAQI=)$(pem MAkCARcCAQICAQs= 'X9.42 ')$(pem 'MA4CCQD/\n////////xQIBAg==')" "23 23 11 $word"
for damaged in MAYCARcCAQ MAYCARcCAQIA 'MAYCAR!cCAQI=' MAYCAZcCAQI=; do
    refuses "$(pem MAYCARcCAQI=)$(pem $damaged)" 23 damaged
done

# Pairs, markers, comments and several labels on a line.
quietly '3*2^6±1\n9*2^7 \xb1 1\n30+-1, 10^2+/-3\n10+-3\n' '191 193 1151 1153 29 31 97 103 7'
reads 'rank,prime\n1,3*2^6±1\n2,9*2^7+-1\n' '191 193 1151 1153'
printf '%s\n' 3*2^6±1 3*2^7±1 >in
run 0 filter in --whole-rows
printed '3*2^6-1 3*2^6+1'
notes '3*2^6+1\n3*2^6-1\n  - Twin -\n7\n - Complete Set -\n' '193 191 7' '- Twin -'
quietly '; my list\n;\n; 2020\n7 ; the 4th prime\n11;13\n' '7 11 13' --input-format list
quietly '; (1) The gap is in columns 1 to 6\n; 2 or 3 lines\n  34  1327\n; 80\n  36  9551\n' '1327 9551' --column 2
quietly 'ABC $a+1\n; a row was here\n6\n' 7
reads 'name;prime\n;1009\n; 1013\n' '1009 1013'
quietly 'p = 1009, q = 1013\n' '1009 1013'
quietly 'p = 1009; q = 1013, 1019\n' '1013 1019' --column q
quietly 'Prime #1: 1009\nPrime #2: 1013\n' '1009 1013'
notes 'Total number of primes: 168\nSum of all primes: 76127\nLargest three: 983, 991, 997\n' '983 991 997' Total
notes 'My primes\n1,104,589 is prime!\n' 1104589 title
for stamp in '2027-01-01 09:15:00' 'Fri Jan  1 09:15:00 2027' 'Jan 15 09:15:00' '[Fri Jan 01 09:15:00 2027]' 2027-01-01T09:15:00Z; do
    reads "$stamp Using FFT length 96K, a = 3\n$stamp 2027 is prime!\n$stamp 2^7-1 is prime!\n" '2027 127'
done

# --column may be repeated, and --join works inside a cell.
quietly 'a,b,c\n5,7,9\n11,13,15\n' '7 5 13 11' --column b --column a --column b
quietly '{"p":5,"g":2,"q":7}\n{"p":11,"g":2,"q":13}\n' '5 7 11 13' --column p --column q
refuses '{"p":5,"q":7}\n{"p":11}\n' '5 7 11' "no key 'q'" --column p --column q
quietly 'p = 5\ng = 2\nq = 7\n' '5 7' --column p --column q
printf '%s\n' p,q 5,7 7,9 >in
run 0 filter in --column p --column q --whole-rows
printed '5 7'
run 2 list in --column={1..9}
says 'at most 8'
quietly '{"large": "7FFFFFFF FFFFFFFF\\n FFFFFFFF FFFFFFFF"}\n' $m127 --column large --hex --join
quietly 'name,prime\nx,"17014 11834 60469 23173\n16873 03715 88410 5727"\n' $m127 --join
run 0 check --hex FFFFFFFFFFFFFFC5 61 --count
printed 2

# A row has a limit of memory.  Sixty of these would take 120 MB, and forty of 2^8000000 take 40.
{ echo "($(printf '2^16777000, %.0s' {1..60})7)" && echo 11 && echo "($(printf '2^8000000, %.0s' {1..39})7)"; } >in
run 2 list in --count
printed 41
says 'in:1: the numbers of this row would take 120 MB, and the limit for one row is 64 MB'

# All that was inferred is in one note.
notes 'A title\nrank,p\n1,1009\n2,1013\n3,1019\n' '1009 1013 1019' "title 'A title'; reading the column 'p'" --commas group
says '--commas does not apply'
same "$(wc -l <err)" 1

# A semicolon that parts cells is no comment, wherever its row stands.
reads ';name;prime\r\n;foo;1009\r\n;bar;1013\r\n' '1009 1013'
reads ';prime\n;1009\n' 1009
reads '; first list\n1009;1013\n;1019;1021\n' '1009 1013 1019 1021'
reads '[7, 11\n; 13, 17]\n' '7 11 13 17'
reads '; my table\n1009;0,17\n1013;0,25\n' '1009 1013'

# A fence does not cut the rows off from what stands above it.
quietly 'ABC $a*2^$b+1\n```\n3 5\n3 6\n```\n```\n3 5\n```\n' '97 193 3 5'
asks 'Values of n such that 2^n-1 is prime:\n\n```\n3\n5\n```\n' parameters

# No part of a stamp joins the number, and no row is skipped as a title or a marker.
for stamp in '2024-01-05 10:00:01 -' '2024-01-05 10:00:01,250 - INFO -' '05 Jan 2024 10:00:01 +0100' \
    'Sat Jan  2 16:27:00 UTC 2027' '9:15 AM' '[INFO]'; do
    quietly "$stamp 3*2^6-1 is prime!\n$stamp 2027 is prime!\n" '191 2027'
done
asks '[INFO] port: 8080\n[INFO] workers: 4\n' 'this is a log'
reads '1009;4;FFT length 4K\n1021;4;transform\n' '1009 1021'
refuses '1013,checked by hand twice\n65537,\n1019,\n' '1013 65537 1019' in:1:
refuses '1009\n- prime 1013 -\n1019\n' '1009 1019' in:2:
reads 'p,2^p-1\n3,7\n5,31\n' '7 31' --column 2
refuses "P: 23 (0x17)\n$(pem MAYCARcCAQI=)$(pem MAYCARcCAQI=)" 23 '--input-format pem'

reads '1009; 1013\n; 1019\n1021; 1031\n' '1009 1013 1019 1021 1031'
quietly '1009 ; prime; checked twice\n1013\n' '1009 1013'
quietly 'ABC $a+1\n6 ; good\n' 7
quietly '{"alice":{"prime":1009},"bob":{"prime":1013}}' '1009 1013' --column prime
asks 'p = 5\nq = 7\n' "no number under 'r'" --column p --column r
