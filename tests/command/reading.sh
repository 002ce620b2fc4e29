# shellcheck shell=bash source-path=SCRIPTDIR
# What the tests of the readers share.
source "$(dirname "$0")/common.sh"

# reads TEXT EXPECTED [OPTION...]: TEXT is a printf format.  What is printed must also read back.
reads() {
    # shellcheck disable=SC2059
    printf -- "$1" >in
    run 0 list in --decimal "${@:3}"
    printed "$2"
    run 0 list in "${@:3}"
    mv out again
    run 0 list again --decimal
    printed "$2"
}

# refuses TEXT WHAT_IS_STILL_READ MESSAGE [OPTION...]
refuses() {
    # shellcheck disable=SC2059
    printf -- "$1" >in
    run 2 list in --decimal "${@:4}"
    printed "$2"
    says "$3"
}

# asks TEXT MESSAGE [OPTION...]: nothing is read, and there is one message.
asks() {
    refuses "$1" '' "${@:2}"
    same "$(wc -l <err)" 1
}

# notes TEXT EXPECTED NOTE [OPTION...]
notes() {
    reads "$1" "$2" "${@:4}"
    run 0 list in "${@:4}"
    grep ': note: ' err | grep -qF -- "$3" || fail "'$3' is not in a note: $(head -c 2000 err)"
}

# quietly TEXT EXPECTED [OPTION...]
quietly() {
    reads "$@"
    run 0 list in "${@:3}"
    silent
}
