#!/bin/bash
# Candidates that a GPU makes and tests by itself must give the output and the counts that GMP gives.
# The verifier is off unless a case names it, so that it cannot hide a fault.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

# The simulator gets short jobs with few rounds.  A real GPU gets many chunks, and the default rounds.
scale=200 rounds=32
! light || scale=1 rounds=2

counts() {
    grep -E 'candidates in|removed by|passed' err | sed 's/ in .*//'
}

# Prints how many pipelines the last run had beyond its known answers, which are 6.
pipelines_run() {
    sed -n 's/^{"function":"pipeline_make".*"launches":\([0-9]*\),.*/\1/p' report.jsonl |
        awk '{ sum += $1 - 6 } END { print sum + 0 }'
}

# like_gmp WAY COMMAND [ARGUMENT...], where WAY is `pipeline` or `pools`.
like_gmp() {
    local job=("$2" --seed 5 --threads 2 --progress "${@:3}")
    "$program" "${job[@]}" --backend gmp >expected 2>err || fail "GMP failed: $(<err)"
    counts >expected-counts
    rm -f report.jsonl
    GPUSIM_REPORT=report.jsonl GPUSIM_DEVICES=${GPUSIM_DEVICES:+2x256} run 0 "${job[@]}"
    [[ -s out ]] || fail "no output from '${job[*]}'"
    identical out expected
    same "$(counts)" "$(<expected-counts)"
    # A job that stops early ends with no report.
    if [[ -f report.jsonl ]]; then
        same "$( (($(pipelines_run) > 0)) && echo pipeline || echo pools)" "$1"
    fi
}

plain=(--verify none --rounds "$rounds" --sieve 3000)
span=$((40000 * scale))

# Ranges that start odd and even, carry into a new word, cross a size class, and are cut short.
like_gmp pipeline range 2^70 "2^70+$span" "${plain[@]}"
like_gmp pipeline range 2^128-35001 "2^128+$span" "${plain[@]}" --rounds 1
like_gmp pipeline range 2^64-35000 "2^64+$span" "${plain[@]}"
like_gmp pipeline range 2^66+1 "2^66+$span" "${plain[@]}" --sieve 0 --rounds 1 --count
like_gmp pipeline range 2^66 "2^66+$span" "${plain[@]}" --sieve 2^20 --format jsonl
like_gmp pipeline range 2^66 2^67 "${plain[@]}" --first "$((900 * scale))"
like_gmp pipeline range 2^66 "2^66+$((4 * span))" "${plain[@]}" --shard 2/2
if ! light; then
    for bits in 190 256 320 500 640 1000 1024; do
        like_gmp pipeline range "2^$bits-3^100" "2^$bits-3^100+$((50000000 / bits))" "${plain[@]}" --rounds 3
    done
fi

# Some methods and options leave all but the first round to the pools.
for options in "--method bpsw" "--method lehmann --rounds 8" "--method miller-rabin --rounds 1" \
    "--method fermat --rounds 1" "--rounds 0" "--rounds 1 --prove" "--rounds 1 --verify primes"; do
    # shellcheck disable=SC2086
    like_gmp pipeline range 2^65 2^65+36000 --verify none --sieve 3000 --format csv $options
done
like_gmp pools range 2^65 2^65+36000 "${plain[@]}" --safe

# The verifier must agree with what a pipeline gives it, under each kind of first round.
for method in solovay-strassen miller-rabin fermat lehmann; do
    like_gmp pipeline range 2^65 2^65+36000 --sieve 3000 --rounds 1 --method "$method"
done
like_gmp pools range 2^65 2^65+36000 --sieve 3000 --rounds 1 --res64

# Draws, at lengths that end a word, start one, and need a second block of ChaCha.
for bits in 65 128 129; do
    like_gmp pipeline generate --bits "$bits" --first "$((1300 * scale * 65 / bits))" "${plain[@]}" --rounds 1
done
light || like_gmp pipeline generate --bits 1000 --first 500 "${plain[@]}" --rounds 1

# Formulas that are linear in their last variable: friendly with either sign, not friendly, with even
# terms, and with an outer variable.  A falling one has no template, and goes through the pools.
last=$((9000 * scale))
sieved=(--verify none --rounds 1 --sieve 1000)
like_gmp pipeline search 'k*2^200+1' "k=1..$((2 * last)):2" "${sieved[@]}"
like_gmp pipeline search 'k*2^200-1' "k=2^40..2^40+$last" "${sieved[@]}" --format csv
like_gmp pipeline search 'k*3^n+2' n=40..41 "k=1000..$((2 * last))" "${sieved[@]}"
like_gmp pipeline search 'k*2^70+1' k=1..10^9 "${sieved[@]}" --first "$((500 * scale))" --decimal
like_gmp pipeline search 'k*2^70+1' "k=1..$last" "${sieved[@]}" --prove --format jsonl
# With no --sieve, a long run of k is left to the GPU's own trial division.  The depth is then free, so
# only the output is compared.
for formula in 'k*2^70+1' 'k*2^200-1'; do
    unsieved=(search "$formula" "k=1..$((4 * last))" --seed 5 --verify none --rounds 1)
    "$program" "${unsieved[@]}" --backend gmp >expected
    rm -f report.jsonl
    GPUSIM_REPORT=report.jsonl run 0 "${unsieved[@]}" --progress
    identical out expected
    says "$((4 * last)) candidates"
    # Only the known answers divide, if the deep sieve has done its work.
    [[ ! -f report.jsonl ]] || grep '"pipeline_trim"' report.jsonl | grep -qvE '"launches":[0-3],' ||
        fail "the GPU did not sieve $formula"
done
like_gmp pools search '2^80-k' "k=1..$((2 * last)):2" "${sieved[@]}"

# Lists, with numbers that are short, even, or pass base 2 and are composite.  A list of one chunk would
# go through the pools.
hard=(0 1 2 97 2^64-59 2^64+1 2^67-1 2^71-1 2^89-1 "(2^73+1)/3" 318665857834031151167461)
{
    seq -f '1000000000000000%07.0f' 1 "$((3000 * scale))"
    printf '%s\n' "${hard[@]}" | "$program" list --decimal
    echo 0001000000000000000000117
    seq -f '2000000000000000%07.0f' 1 "$((15000 * scale))"
} >numbers
like_gmp pipeline filter numbers "${plain[@]}" --rounds 20
like_gmp pipeline filter numbers "${plain[@]}" --rounds 20 --sieve 100 --format csv
like_gmp pipeline filter numbers "${plain[@]}" --rounds 20 --first "$((100 * scale))"
like_gmp pools filter numbers "${plain[@]}" --sieve 30000 --rounds 1 --show all

# Sieve files and lists whose rows differ only in k.  The rows of the first are not really sieved, and some
# are even, so the counts show whether its stated depth was believed.
rows=$((14000 * scale))
unchecked=(--verify none --rounds 1)
{ echo "ABC \$a*3^45+2 // Sieved to 1000000000" && seq 1000 "$((1000 + rows / 2))"; } >believed.abc
like_gmp pipeline filter believed.abc "${unchecked[@]}"
{ echo 1000000000:M:0:2:2 && seq -f '%.0f 200' 1099511627777 6 "$((1099511627777 + 6 * rows))"; } >minus.npg
like_gmp pipeline filter minus.npg "${sieved[@]}" --format jsonl
"$program" sieve 'k*2^70+1' "k=1..$((30 * rows)):2" --sieve 10^6 --quiet -o sieved.abcd
like_gmp pipeline filter sieved.abcd "${unchecked[@]}" --format csv
like_gmp pipeline filter sieved.abcd "${sieved[@]}" --shard 2/2 --first "$((700 * scale))"
# Each of these primes is out of line, by its form, a fall in k, or a leap, and so must not be lost.
for odd_one in '42010*2^80+7' '4000000060*2^80+1' '9000000000106*2^80+1'; do
    seq -f '%.0f*2^80+1' 1 2 "$((4 * rows))" | sed "/^42009\*/a $odd_one" >rows
    [[ $odd_one != 9* ]] || sed -i '/^9000000000106/q' rows
    like_gmp pipeline filter rows "${sieved[@]}" --decimal
done

# A sieve file's first chunk has an item for each row, and the later ones are packed.  So a file must
# run at least two pipelines to show that packed rows can.
like_gmp_packed() {
    like_gmp pipeline filter "$@" "${unchecked[@]}"
    [[ ! -f report.jsonl ]] || (($(pipelines_run) > 1)) || fail "the packed rows of $1 went to the pools"
}
header() {
    echo "${1//@/$} // Sieved to 1000000000"
}
rows=$((6000 * scale))
for_each_m() {
    seq 1001 2 "$((1001 + rows / 5))" | awk -v format="$1" '{ for (m = 70; m < 80; m++) printf format, $1, m }'
}
{ header 'ABC @a*2^@b+1' && for_each_m '%d %d\r\n'; } >by-k.abc
like_gmp_packed by-k.abc --format csv
{ header 'ABC 3^@b+2*@a' && for_each_m '%d %d\n' | sort -s -k2,2; } >by-m.abc
like_gmp_packed by-m.abc
{ header 'ABCD @b*2^@a-1 [70 1001]' && printf '3 2\n-3 4\n%.0s' $(seq "$((rows / 2))"); } >both.abcd
like_gmp_packed both.abcd --format jsonl
for ((k = 1001; k < 1001 + rows / 10; k += 2)); do
    header "ABCD $k*2^@a+1 [70]" && printf '%s\n' 1 2 1 1 3 1 1 1 2 1 1 1 1 1 4 1 1 1 1
done >sequences.abcd
like_gmp_packed sequences.abcd --format csv
# The last rows have too long a k for the cheap reduction, which the others could use.
{ header 'ABC @a*2^@b+1' && seq -f '%.0f 230' 1 "$rows" && seq -f '999999999999999%03.0f 70' 999; } >steps.abc
like_gmp_packed steps.abc

# Packed rows that no pipeline takes: those that are not linear, that fall, that are of two size classes,
# or that have an error among them.  The last file's second part is not sieved yet.
for terms in '@a^2*2^60+1' '@a*2^60*@a+1' '2^80-@a' '@a0*2^60+1' '2^70+5*-@a' '@a*2^115+1'; do
    { header "ABC $terms" && seq 1 2 "$((4 * rows))"; } >odd.abc
    "$program" filter odd.abc --seed 5 "${unchecked[@]}" --backend gmp >expected 2>expected-err || true
    "$program" filter odd.abc --seed 5 "${unchecked[@]}" --backend "$backend" >out 2>err || true
    identical out expected
    identical err expected-err
done
{ header 'ABCD @a*2^70+1 [1]' && printf '2\n%.0s' $(seq "$rows") && printf '02\n+2\n\n2 // note\n2\n2 2\n2\n'; } >bad.abcd
"$program" filter bad.abcd --seed 5 "${unchecked[@]}" --backend gmp >expected 2>/dev/null || true
run 2 filter bad.abcd --seed 5 "${unchecked[@]}"
identical out expected
says "bad.abcd:$((rows + 7)): "
{ header 'ABC @a*2^70+1' && seq "$rows" && echo "ABC \$a*2^71+1" && seq "$rows"; } >half.abc
"$program" filter half.abc "${unchecked[@]}" --backend gmp >expected
run 0 filter half.abc "${unchecked[@]}"
identical out expected

rows=$((14000 * scale))
for rest in '^2*2^60+1' '**2*2^60+1' '*2^80%1000003^4+2'; do
    seq -f "%.0f${rest/\%/%%}" 1001 2 "$((2 * rows))" >rows
    like_gmp pools filter rows "${sieved[@]}"
done

# Records of a size that is no whole number of words.  Compressed bytes are as good as random ones.
seq "$((110000 * scale))" | gzip -1 | tail -c +101 >bytes
head -c "$((11 * 18000 * scale))" bytes >records
like_gmp pipeline filter records --input-format raw:11 "${plain[@]}" --rounds 1 --sieve 70000

# Numbers of one word, as records, as a NumPy array and as digits.  The hard ones are strong pseudoprimes
# to base 2, squares among them, and primes whose Lucas test needs a long search for its parameters.
head -c "$((8 * 20000 * scale))" bytes >words
like_gmp pipeline filter words --input-format raw:8 --verify none --format csv
like_gmp pipeline filter words --input-format raw:8 --sieve 0 --verify primes
like_gmp pipeline filter words --input-format raw:4 --verify none --sieve 5000 --first "$((1500 * scale))"
like_gmp pipeline filter words --input-format raw:8 --prove --format jsonl
array() {
    printf '\x93NUMPY\1\0\x76\0%-117s\n' "{'descr': '$1', 'fortran_order': False, 'shape': ($((20000 * scale)),), }"
    cat words
}
array '<u8' >unsigned.npy
like_gmp pipeline filter unsigned.npy --verify none --format csv
array '<i8' >signed.npy
like_gmp pools filter signed.npy --verify none --format csv
hard=(0 1 2 3 4 1021 1031 2047 1093^2 3511^2 3215031751 3825123056546413051 2^64-59 2^64-1 1083289 3818929 48473881)
{
    seq 10000000001 2 "$((10000000001 + 30000 * scale))"
    printf '%s\n' "${hard[@]}" | "$program" list --decimal
    seq 1 "$((6000 * scale))"
} >small
like_gmp pipeline filter small --verify none --sieve 0
like_gmp pipeline filter small --sieve 2000 --format csv

# A job that is resumed takes up its pipelines part way through a segment.
resumed=(range 2^70 2^71 --seed 5 "${plain[@]}" --rounds 1)
"$program" "${resumed[@]}" --backend gmp --first 1500 >expected
run 0 "${resumed[@]}" --first 1500 --checkpoint saved -o found
identical found expected
