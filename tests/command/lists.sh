#!/bin/bash
# Lists, however they were saved or typed.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/reading.sh"

reads '' ''
reads '7' 7
reads '\xef\xbb\xbf7\r\n\r\n11\r13\n' '7 11 13'
reads '  +7 \n007\n"11"\n0X1F\n\xc2\xa013\xc2\xa0\n\xa017\n' '7 7 11 31 13 17'
reads '2^5\xe2\x88\x921\n3\xc3\x972^2+1\n3\xd72+1\n\xe2\x80\x9c5\xe2\x80\x9d\n' '31 13 7 5'
reads '# caf\xe9\n7 # seven\n11 // x\n13 \\\\ y\n17 #\n19 # - a prime\n' '7 11 13 17 19'
reads '2 3\t5,7;11, 13\n[17, 19]~\n(23, 29), (31,37)\n%%1 = [41;43]\n{47}\n' '2 3 5 7 11 13 17 19 23 29 31 37 41 43 47'
reads '[\n 101,103,\n 107\n]\n' '101 103 107'
reads '5# -1\n2 ^ 5 - 1 2^7 -1\ngcd(12, 18), (2+3)*2\n+5 +7\n' '29 31 127 6 10 5 7'
reads 'gcd( 4,6)\n' 2
reads 'gcd(F(6),12)\n' 4
reads '123\\\n456\\\r\n789\n7\n' '123456789 7'
reads '97\tprime\n91\tcomposite\n2^7-1 is 3-PRP! (0.1s)\n' '97 91 127'
reads 'The first 3 primes\n-----\n(the 3rd is 5)\n\n2 3 5\nend.\n' '2 3 5'
run 0 list in
says "in:1: note: skipped the title"
reads '1,299,709\n1,000,003\n997\n' '1299709 1000003 997'
reads '101,103,107\n2,3,5\n' '101 103 107 2 3 5'
reads '1 299 709\n1\xe2\x80\xaf000\xe2\x80\xaf003\n' '1299709 1000003'
reads '101 103\n997 1009\n' '101 103 997 1009'
reads '"1,299,709"\n' 1299709
reads '2^7-1,257\n' '127 257'
reads '101,103,107\n' '101 103 107' --commas separate
reads '101,103,107\n' 101103107 --commas group
reads '1,000,003\n' '1 0 3' --commas separate

for encoding in UTF-16 UTF-16LE UTF-16BE UTF-32; do
    printf 'Primes, café\r\n7\r\n2^5−1\r\n' | iconv -f UTF-8 -t $encoding >wide
    run 0 list wide --decimal
    printed '7 31'
done
{ seq 50000 | gzip; echo 50001 | gzip; } >list.gz
run 0 list --count <list.gz
printed 50001
head -c 30000 list.gz >short.gz
run 2 list short.gz
says truncated
identical out <(seq "$(wc -l <out)")

refuses '101,103,107\n109,113,127\n' '' "is '101,103,107' one number or several? Nothing near it settles that, so choose with --commas"
refuses '1 299 709\n' '' '--commas'
refuses '1,000,003\n2,3,5\n' 1000003 'in:2:'
refuses '2,3,5\n1,000,003\n' '2 3 5' 'in:2:'
refuses '10,00,003\n' '' 'not in threes'
refuses '12x3\n7\n' 7 "in:1: '12x3': unexpected 'x', at character 3"
refuses 'l23\n7\n' 7 'in:1:'
refuses 'sqrt(4)\n7\n' 7 "'sqrt'"
refuses '7\nseven\n11\n' '7 11' 'in:2:'
refuses '7\n12 x 3\n' 7 'words are mixed'
refuses '2, 3, 5x, 7\n' '2 3 7' "'5x'"
refuses '7\n1.23457E+18\n1,23457E+18\n1E+20\n9007199254740996.0\n' 7 'probably rounded'
lines 1
refuses '503 # +1\n' '' 'primorial'
refuses '7 -3\n' '' 'one number or two'
refuses "1'000'003\n1_000\n1,234.5\n" '' 'in:3:'
refuses '7\n123\\\n' 7 'in:2:'
refuses 'nothing\nbut words\n' '' 'no line that is a number'
refuses '7\n1\x002\n11\n' '7 11' 'in:2:'
refuses '\xfd7zXZ\0\0' '' 'xz -dc'
refuses '\x28\xb5\x2f\xfd\0\0' '' 'zstd'
refuses 'BZh91AY&SY' '' 'bzip2'
refuses 'PK\3\4\0\0' '' 'xlsx'
refuses '\177ELF\2\1\1\0\0\0\0\3' '' 'binary'
run 2 list .
says folder

head -c 100000 /dev/zero | tr '\0' '(' >deep
run 2 list deep
says "256 levels"
{ echo 7; seq 200000 | sed 's/$/x/'; echo 11; } >bad
run 2 filter bad
printed '7 11'
says "200000 items"
(($(wc -l <err) <= 12)) || fail "too many messages"

# Long lines are read in pieces.
for separator in ',' ' ' ', ' ';'; do
    seq -s "$separator" 1000 300000 >long
    run 0 list long
    identical out <(seq 1000 300000)
done
{ echo -n '7 # '; seq -s ' ' 100000; head -c 300000 /dev/zero | tr '\0' 9; echo -e ',11\n13'; } >long
run 0 list long
same "$(awk '{print length($0)}' out | paste -sd' ')" "1 300000 2 2"
{ head -c 20000000 /dev/zero | tr '\0' 9; echo -e '\n13'; } >long
run 2 list long
printed 13
says "2^24 bits"

reads '# A000040\n1 2\n2 3\n3   5\n' '2 3 5'
reads '-1 101\n0 103\n' '101 103'
reads '1 101\n2 103\n3 107\n' '101 103 107'
reads '2 3\n5 7\n' '2 3 5 7'
reads '1 2\n2 3\n' '1 2 2 3' --input-format list
reads '7 11\n' 11 --input-format bfile
refuses '1 2\n2 3\n3 5\n7\n' '2 3 5' 'in:4:'
echo '4 91' >b000001.txt
run 0 list b000001.txt
printed 91

reads 'name,n\nM7,2^7 - 1\n"a, ""b""\nc","1,000,003"\n,\nx,="97"\n' '127 1000003 97'
reads 'A table\nid\tcandidate\tfound\n1\t97\t2024-01-05\n2\t101\t2024-01-06\n' '97 101'
reads 'sep=;\nwhen;p;seconds\n2024-01-05;97;0.5\n' 97
reads 'n,prime\n1,2\n2,3\n3,5\n' '2 3 5'
reads 'a,b\n5,7\n' 7 --column b
reads 'a,b\n5,7\n' 5 --column 1
reads '5,7\n11,13\n' '7 13' --column 2
reads 'n\n7\n' 7 --column n
reads 'M7,127\nM5,31\n' '127 31' --column 2
reads 'Report,,\n,,\nid,candidate,note\n1,\xef\xbc\x997,x\n2,101,y\nTotal,198,\n' '97 101'
reads 'n,prime\n97,1\n91,0\n' '97 91'
reads 'input,n,bits\n' ''
refuses 'id;p\n1;97\n2;1.000.003\n3;1.299.709\n' '' '--column'
refuses 'id,p\n1,?\n2,?\n' '' 'like an index'
refuses '7\n#NUM!\n' 7 'in:2:'
refuses 'a,b\n5,7\n' '' '(1 a, 2 b); choose one with --column'
refuses 'k,n\n5,7\n' '' '--column'
refuses 'a,b\n5,7\n' '' "no column 'c'" --column c
refuses 'name,n\nx,7\ny,1,000,003\nz,\nw,1.2E+18\n' 7 'in:5:'
printf '%s\n' 97 2^7-1 -5 +7 >numbers
"$program" filter numbers --show all --format csv >own.csv
run 0 list own.csv
printed '97 127 -5 7'

reads '\x07\0\0\x01\x01\0' '7 257' --input-format raw:3
reads '\1\0\0\0\0\0\0\0\1' 18446744073709551617 --input-format raw:9
refuses '\x07\0\x01' 7 'short' --input-format raw:2

{ seq 3 | gzip && head -c 70000 /dev/zero; } >padded.gz
run 0 list padded.gz
printed '1 2 3'

# A long plain start does not use up the sample.
run 0 list < <(seq 999 && printf '1,000\n1,100\n')
same "$(tail -2 out | paste -sd' ')" '1000 1100'

# A later line cannot change in silence what the lines already answered meant.
mkfifo slow
"$program" list slow >out 2>err &
exec {writer}>slow
echo 0 >&$writer
eventually test -s out
printf '0 1009\n1 1013\n' >&$writer
exec {writer}>&-
wait $! && fail "it went on"
says 'were read as a list'

# A pipe of plain numbers is answered line by line: each line is sent only after the last answer.
coproc "$program" list
for line in 7 2^61-1 '2^89 - 1' 0x61 1000000000000000000000000000057 11; do
    echo "$line" >&"${COPROC[1]}"
    read -r -t 120 answer <&"${COPROC[0]}" || fail "no answer to $line"
    same "$answer" "$line"
done
to_program=${COPROC[1]}
exec {to_program}>&-
wait

# On a terminal, so is a line of several numbers.
if command -v script >/dev/null; then
    mkfifo typed
    script --quiet --return --command "'$program' list --decimal -o answers" /dev/null <typed >/dev/null &
    exec {keys}>typed
    echo '2^5-1, 2^7-1' >&$keys
    eventually grep -qs 127 answers
    exec {keys}>&-
    wait $!
fi
