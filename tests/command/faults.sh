#!/bin/bash
# Kernels that go wrong, in each direction, stop the run.  tests/unit/faulty_target.c has the faults.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

# caught FAULT MESSAGE COMMAND [ARGUMENT...]
caught() {
    TEST_FAULT=$1 run 3 "${@:3}"
    says "$2"
}

# Each kernel must give its known answers, even with the verifier off, and nothing is printed first.
for way in pass fail garble; do
    for kernel_and_job in 'two 2^89+29' 'two 2^61-1' 'two 2^89+29 --method fermat' 'two 2^521-1 --method bpsw' \
        'random 2^89-1' 'random 2^89-1 --method miller-rabin' 'random 2^607-1 --method lehmann' \
        'random 2^89-1 --method fermat' 'given 2^89-1' 'given 2^89-1 --method grh' \
        'given 2^89-1 --bases 3 --method miller-rabin' 'lucas 3825123056546413051' \
        'lucas 2^521-1 --method bpsw' 'divide 2^89-1' 'divide 2^61-1' 'divide 2^31-1' 'two 2^31-1' 'lucas 2^31-1'; do
        read -r kernel job <<<"$kernel_and_job"
        # shellcheck disable=SC2086 # the job is several words
        caught "$kernel:$way:1:early" "failed a known answer" check $job --verify none
        printed ''
    done
    for kernel in two random given lucas jacobi divide; do
        TEST_FAULT=$kernel:$way:1:early run 3 selftest --bits 100
    done
done
# The back end itself asks, where it could have chosen transforms.
caught two:garble:1:early "failed a known answer" check 3^900+2^{701..708} --sieve 0 --verify none --threads 1
caught lucas:pass:1:early "Lucas's test" check 2^64+13 2^63+29 --bases 3 --verify none --threads 1
caught divide:pass:1:early "compaction, 32 bits" check 2^31-1 --verify none
caught divide:pass:1:early "compaction, 64 bits" check 2^61-1 --verify none
caught two:smudge:1:early "failed a known answer" check 2^89+29 --verify none
# Vectors that are worked together must be asked different questions.
for number in 2^31-1 2^61-1 2^89+29 2^521+887; do
    caught two:echo:1:early "failed a known answer" check "$number" --verify none
done
caught lucas:echo:1:early "failed a known answer" check 2^89-1 --method bpsw --verify none
caught ring:fail:1:early "failed a known answer (a ring" check 10^100+267 --proof aprcl --verify none
caught ring:fail:1 "in the proof of" check 10^100+267 --proof aprcl --verify none

# Below 2^64 a proof is GMP's own test, whatever --verify says.  This number passes base 2.
TEST_FAULT=lucas:pass:1 run 0 check 3825123056546413051 --verify none
caught lucas:pass:1 "3825123056546413051 is prime" check 3825123056546413051 --verify none --prove
{ seq 10000 && echo 3825123056546413051; } >list
caught lucas:pass:1 "is prime" filter list --prove --sieve 1000
run 0 check 2^61-1 --prove --format jsonl
shows '"verdict":"prime","method":"bpsw"'

# A small run is verified in full.
carmichael='(6*100000000000000013755+1)*(12*100000000000000013755+1)*(18*100000000000000013755+1)'
caught two:fail:1 "is composite" check 2^89+29
caught given:fail:1 "is composite" check 2^89-1
caught given:garble:1 "by a power that is wrong" check 2^67-1
caught given:pass:1 "is probable-prime" check 2^67-1 --rounds 0
caught two:garble:1 "by a power that is wrong" check '(2^61-1)*(2^31-1)'
caught two:garble:1 "by a power that is wrong" check 1009*1013 --sieve 0
caught given:garble:1 "by a power that is wrong" check '(2^61-1)*(2^31-1)' --bases 3
caught two:pass:1 "is probable-prime" check '(2^61-1)*(2^31-1)' --rounds 0
caught random:fail:1 "is composite" check 2^89-1
caught random:pass:1 "is probable-prime" check "$carmichael" --method miller-rabin --literal
caught given:pass:1 "is prime-if-grh" check 2^67-1 --method grh
caught given:pass:1 "is probable-prime" check '(2^61-1)*(2^31-1)' --bases 1,3
caught random:hide:1 "is probably-composite" check 2^192-2^64-1 --method lehmann
caught deep:fail:1 "with the factor 7" check 2^521-1
caught lucas:fail:1 "is composite" check 2^61-1
caught lucas:pass:1 "is probable-prime" check 2^67-1 --method bpsw
caught divide:fail:1 "with the factor 7" check 2^89-1
caught divide:fail:1 "with the factor 7" check 5
caught divide:hide:1 "with the factor 1" check 2^89-1
caught range:fail:1 "struck out 7" range 7 7 --sieve 10
caught range:pass:1 "which kept 49" range 100
caught range:pass:1 "kept the tuple that starts at 47" range 100 --tuple 0,2
caught range:fail:1 "struck out the tuple that starts at 11" range 6 100 --tuple 0,2
caught range:fail:1 "sieve of the range, which struck out" range 2^64 2^64+100

# A large run stops at one wrong lane in a thousand, with or without time for GMP.
offsets '2^127' 100000 | "$program" list --decimal >tenth
seeds=20
! light || seeds=2
# nearly_always VARIABLE FAULT COMMAND [ARGUMENT...]
nearly_always() {
    local missed=0 seed status
    for seed in $(seq $seeds); do
        status=0
        env "$1=1" TEST_FAULT="$2" "$program" "${@:3}" --backend "$backend" --seed "$seed" >out 2>err || status=$?
        ((status == 3)) || missed=$((missed + 1))
    done
    ((missed <= 1)) || fail "$missed of $seeds runs missed $2, with $1"
}
# The odd numbers after 2^127, and below after 2^63, as digits: a sanitized parser would be slow.
seq 4105729 2 6105727 | sed s/^/17014118346046923173168730371588/ >million
identical <(head -n 100000 million) tenth
nearly_always TEST_RUNNING_CLOCK two:garble:1000 filter million
for fault in two:garble:1000 two:skew:500 two:fail:1000; do
    nearly_always TEST_FROZEN_CLOCK $fault filter million --threads 1
done
nearly_always TEST_FROZEN_CLOCK range:fail:1000 range 2^127 2^127+4*10^6 --threads 1
export TEST_FROZEN_CLOCK=1
large=(filter million --seed 1 --threads 1)
caught two:smudge:500 "ran it again" "${large[@]}"
caught two:pass:100 "ran it again" "${large[@]}"
caught random:fail:1000 "is composite" "${large[@]}"
caught lucas:fail:1000 "is composite" "${large[@]}" --method bpsw
caught divide:fail:1000 "with the factor 7" "${large[@]}"
caught range:skew:2 "sieve of the range" range 2^127 2^127+10^7 --seed 1
caught range:pass:1000 "which kept" range 10^7 --seed 1
caught range:pass:200000 "which kept" range 10^7 --verify primes --count
caught range:pass:200000 "which kept" range 10^7 --verify none --prove --count

# The short path has the same checks.
seq 4775809 2 6775807 | sed s/^/922337203685/ >words
same "$(head -n 1 words)" "$("$program" list --decimal <<<'2^63+1')"
short=(filter words --seed 1 --threads 1)
nearly_always TEST_FROZEN_CLOCK two:garble:300 filter words --threads 1
caught two:smudge:300 "ran it again" "${short[@]}"
caught two:fail:1000 "is composite" "${short[@]}"
caught lucas:fail:1000 "is composite" "${short[@]}"
caught divide:fail:1000 "with the factor 7" "${short[@]}"
caught two:skew:100000 "GMP disagrees" "${short[@]}" --verify all
echo 3825123056546413051 >>words
caught lucas:pass:1 "is prime" "${short[@]}" --verify primes
caught lucas:pass:1 "is prime" "${short[@]}" --verify none --prove

offsets '2^1100' 3000 >wide
caught divide:fail:1000 "with the factor 7" filter wide --seed 1
caught deep:fail:100 "with the factor 7" filter wide --seed 1
caught two:skew:1 "GMP disagrees" "${large[@]}"
caught lucas:pass:1 "is probable-prime" filter <(yes 2^67-1 | head -n 2000) --method bpsw
unset TEST_FROZEN_CLOCK

# No false factor loses a prime, however rare it is, wherever the division is done.  Each list is one
# prime over and over.
for prime_and_options in 2^61-1 '2^61-1 --res64' 2^89-1 '2^89-1 --sieve 70000' 2^521-1 '2^1279-1 --rounds 0' \
    '2^64+3103 --safe'; do
    read -r prime options <<<"$prime_and_options"
    yes "$prime" | head -n 5000 >primes || true
    for fault in divide:fail:1000 divide:hide:1000; do
        # shellcheck disable=SC2086 # the options are several words
        caught $fault "with the factor" filter primes --count --threads 1 $options
    done
done
yes 2^521-1 | head -n 5000 >primes || true
caught deep:fail:1000 "with the factor 7" filter primes --count --threads 1

# GMP has its share of the time too.  Only it can see a fault that repeats itself on another ladder.
caught random:skew:10 "GMP disagrees" "${large[@]}" --literal --rounds 1 --method fermat

# --verify all sees a single fault, and `primes` a single false survivor.
{ offsets '2^70' 3000 && echo 2^67-1; } >list
TEST_FROZEN_CLOCK=1 TEST_FAULT=lucas:pass:1 run 0 filter list --method bpsw --threads 1 --seed 1
TEST_FROZEN_CLOCK=1 caught lucas:pass:1 "is probable-prime" filter list --method bpsw --verify primes
for fault in two:skew:3000 random:fail:20000 divide:skew:20000; do
    TEST_FROZEN_CLOCK=1 caught "$fault" "GMP disagrees" filter tenth tenth --verify all --seed 1
done
TEST_FROZEN_CLOCK=1 caught range:fail:20000 "sieve of the range" range 2^127 2^127+10^6 --verify all --sieve 1000

# A transform's power is checked, a composite's too.  A rounding error only sends it by another way.
for number in 2^9689-1 '3*2^9000+1' '1000!+1'; do
    TEST_TRANSFORM_FAULT=digit:5000 run 3 check "$number" --literal --bases 3 --threads 1
    says "the hardware is faulty"
    printed ''
done
# A zero for one term can leave a Lucas sequence's own check content.  A test that fails runs twice.
for product in 15000 15001 15002 15003; do
    TEST_TRANSFORM_FAULT=zero:$product run 3 check '(2^10501+1)/3' --method bpsw --threads 1
done
TEST_TRANSFORM_FAULT=digit:0 run 3 check 2^9689-1 --verify none --threads 1
says "failed a known answer"
TEST_TRANSFORM_FAULT=digit:10:again run 3 selftest --bits 9000 --threads 1
TEST_TRANSFORM_FAULT=double:5000 run 0 check 2^9689-1 --literal --bases 3 --verify none --threads 1

# A factor that is missed only costs time.
run 0 filter tenth --seed 1
mv out expected
TEST_FAULT=divide:pass:10 run 0 filter tenth --seed 1
identical out expected
run 0 range 2^127 2^127+200000 --decimal --verify all --progress
identical out expected
says "200001 verified by GMP"
TEST_FAULT=range:pass:10 run 0 range 2^127 2^127+200000
identical out expected

# A fault also shows what is not run.  Rows past a hit are not tested, although they are in its chunk:
# only the last one here would need the Lucas kernel.
# shellcheck disable=SC2016 # $a is the file's own variable
{ echo 'ABC $a*2^$b-1 // {number_primes,$a,1}' && seq -f '1 %.0f' 1279 9000 && echo 1 61; } >quota.abc
TEST_FAULT=lucas:fail:1:early run 0 filter quota.abc --threads 1
printed '1*2^1279-1'
