#!/bin/bash
# What a terminal is shown while one number is tested.  The lines that must move are those of
# solovay_paced, whose work waits for them: see tests/unit/paced.c.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

command -v script >/dev/null || skip "there is no script command to give a terminal"

on_terminal() {
    : >screen
    script -qfc "$(printf '%q ' exec "$@")" screen </dev/null >/dev/null &
}

stop() {
    pkill -KILL --parent $! || true
    wait $! || true
}

# So many different lines match.
has_shown() {
    (($(tr '\r' '\n' <screen | grep -E -- "$2" | sort -u | wc -l) >= $1))
}

# moves PATTERN COMMAND [ARGUMENT...]
moves() {
    on_terminal "$helpers/solovay_paced" "${@:2}"
    eventually has_shown 3 "$1"
    stop
    ! has_shown 1 '100\.0%|%.*%.*proof|proof.*%' || fail "a share is wrong: $(tr '\r' '\n' <screen | tail -3)"
}

moves '[1-9]% .* spent, at least .* left, first round *$' check 2^50021-1 --sieve 0
moves '[1-9]% .* spent, at least .* left, first round *$' check 2^50021-1 --sieve 0 --backend gmp
moves '[1-9]% .* spent, .* left, rounds [0-9-]+ of 1000' check 2^1279-1 --rounds 1000
moves '[1-9]% .* spent, .* left, proof *$' check 10^200+357 --prove --rounds 1
moves '[1-9]% .* spent, at least .* left, proof, try [0-9]+ *$' check '974!-1' --prove --threads 1
moves ' spent, at most .* left, factoring' liars '(2^127-1)*(2^107-1)'

# The rows that come first are the cheapest, and here are next to none of the work.
# shellcheck disable=SC2016
printf '%s\n' 'ABC2 2^$a+3' 'a: from 1 to 200000' >growing.abc
moves ' 0\.[0-9]% .* left, .*tested' filter growing.abc --count --sieve 1000

# advice COUNT ARGUMENT...
advice() {
    on_terminal "$program" check "${@:2}"
    wait $!
    same "$(grep -c -- '--prove would' screen || true)" "$1"
}
advice 1 2^521-1 '116!+1' 2^607-1
advice 1 '116!+1'
advice 0 10^200+357 2^523-1
advice 0 2^521-1 --prove
advice 0 2^521-1 --quiet
run 0 check 2^521-1
silent
