#!/bin/bash
# What a checkpoint refuses, and that a refusal changes no file.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

# begin COMMAND [ARGUMENT...] runs a new job to its end.
begin() {
    rm -f state result
    run 0 "$@" --checkpoint state -o result
    cp state good
}

# refused MESSAGE COMMAND [ARGUMENT...]
refused() {
    local before
    before=$(cksum state result)
    run 2 "${@:2}" --checkpoint state -o result
    says "$1"
    same "$(cksum state result)" "$before"
}

accepted() {
    run 0 "$@" --checkpoint state -o result
    identical state good
}

# Each option that shapes the output.
seq 1000 >list
begin filter list --seed 5
for option in "--method fermat" "--rounds 3" --prove "--proof bls" "--certificates made" "--sieve 0" "--show all" "--format csv" --count --decimal \
    "--shard 1/2" "--input-format list" "--commas group" --whole-rows --hex --join "--column 1" --literal "--seed 0x100000005"; do
    read -ra words <<<"$option"
    refused "${words[0]} differs" filter list "${words[@]}"
done
accepted filter list --threads 1 --verify all --quiet

begin filter list --hex
refused "--hex differs" filter list
refused "--hex differs" filter list --join

# differs OPTION FIRST OTHER...
differs() {
    begin filter list "$1" "$2"
    for value in "${@:3}"; do
        refused "$1 differs" filter list "$1" "$value"
    done
}
differs --rounds 32 3 320
differs --bases 2,3 2,5 2,-3 2,2^64+3
differs --sieve 100 200
differs --shard 1/3 2/3 1/4
printf 'abcdefgh' >list
differs --input-format raw:4 raw:8

begin range 100 200
refused "the range differs" range 101 200
refused "the range differs" range 100 201
refused "the range differs" range 100 2^64+200
refused "the command" filter list
same "$(sed -n 2p state)" "command range"

# Each input, to its last byte.  Text output does not depend on the folder, but records name it.
seq 1000 >list
seq 20000 >long
mkdir moved
cp list long moved
cp list renamed
begin filter list long
refused "their number" filter list
refused "their number" filter list long list
refused "name differs" filter renamed long
accepted filter moved/list moved/long
sed -i '$s/20000/20001/' long
refused "contents differ" filter list long
begin filter list --format csv
refused "name differs" filter moved/list --format csv
begin filter <list
{ read -r _ && refused "contents differ" filter; } <list

# edited SCRIPT changes the checkpoint and mends its checksum, which gzip's trailer supplies.
edited() {
    sed -e "$1" good >state
    seal state
}
begin filter list
edited ''
accepted filter list
for script in 's/^next-row /next-row -/' 's/^next-row/last-row/' 's/^finished 1/& 1/' '/^finished/d' \
    's/^seed .*/seed x/' 's/^seed //' 's/^\(counts.*\) 0$/\1/' 's/^counts.*/&\nquota x y/' '1s/solovay/another/'; do
    edited "$script"
    refused damaged filter list
done
edited '1s/[0-9]*$/0/'
refused "version 0" filter list
edited '1s/[0-9]*$/4/'
refused "version 4" filter list
edited 's/^output [0-9]*/&0/'
refused "cut short" filter list
cp good state

# The output.  What is added to a finished job's is the user's own.
cp result whole
echo note >>result
accepted filter list
same "$(tail -1 result)" note
head -c -1 whole >result
refused "cut short" filter list
rm result
run 2 filter list --checkpoint state -o result
says "result is missing"
[[ ! -e result ]] || fail "a refused run made its output"
cp whole result

# Each lock alone keeps a second run out.
for file in state result; do
    { flock 8 && refused "$file is in use" filter list; } 8<$file
done

# Files that cannot serve.
mkfifo pipe
truncate -s 1025M huge
for file in pipe huge; do
    run 2 filter list --checkpoint $file -o result
    says "$file is not a checkpoint"
done
run 2 filter list --checkpoint moved -o result
says "cannot open moved"
identical result whole
run 2 filter list --checkpoint new -o /dev/null
says "regular file"
run 2 filter list --checkpoint new -o ./new
says "the same file"
