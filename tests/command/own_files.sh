#!/bin/bash
# A job changes no file but its output and its checkpoint, and neither of those may be an input.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

primes="2 3 5 7 11 13 17 19"
seq 20 >original

# Inputs with every name that a temporary file might be given.  The job runs with this shell's
# process number, so that the test knows the names which it tries first.
mkdir beside
(
    cd beside
    names=(state.{replacement,tmp,new,lock,bak} state~ .state result.tmp ".solovay-$BASHPID"-{0..3})
    for name in "${names[@]}"; do
        cp ../original "$name"
    done
    exec "$program" filter "${names[@]}" --checkpoint state -o result
)
same "$(sort -nu beside/result | paste -sd' ') $(wc -l <beside/result)" "$primes 96"
rm beside/{state,result}
same "$(find beside -type f | wc -l) $(find beside -type f -exec cmp -s original {} \; -print | wc -l)" "12 12"

# A checkpoint that is a symbolic link stays one, whether or not its file is there yet.
mkdir near far
ln -s ../far/second near/first
ln -s state far/second
for _ in new resumed; do
    run 0 filter original --checkpoint near/first -o result
    same "$(readlink near/first far/second | paste -sd' ') $(grep finished far/state)" "../far/second state finished 1"
done
same "$(find near far -mindepth 1 | wc -l)" 3

# refused OPTION...: the job stops, and the input is as it was.
refused() {
    run 2 "$@"
    says "also the input"
    identical input original
}
cp original input
ln input hard
ln -s input soft
ln -s . here
# shellcheck disable=SC2094 # reading and writing one file is what must be refused
for alias in input ./input "$PWD/input" here/input hard soft /dev/fd/7; do
    for command in filter list; do
        refused "$command" input -o "$alias"
        refused "$command" original "$alias" -o input
        refused "$command" - -o "$alias" <hard
        refused "$command" -o "$alias" <hard
    done 7<input
    refused filter input --checkpoint "$alias" -o other 7<input
    refused filter "$alias" --checkpoint input -o other 7<input
done
for output in - /dev/stdout; do
    ! "$program" filter soft -o $output >>input 2>err || fail "standard output was added to the input"
    identical input original
done

# Nor may the two be one file, by any name.
ln -s new alias
for names in 'new alias' 'alias new' 'new here/new'; do
    run 2 filter input --checkpoint "${names% *}" -o "${names#* }"
    says "the same file"
    rm -f new
done
