#!/bin/bash
# The commands in the console blocks of the README and the users' pages print what is shown there.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

mkdir bin
ln -s "$program" bin/solovay
PATH=$folder/bin:$PATH

# A page that shows a file with cat, before any command has named it, is giving its contents.
write_shown_files() {
    awk '/^\$ / { file = $2 == "cat" && !index(commands, $3) ? $3 : ""; commands = commands $0; next }
         file { print >file }' shown
}

# replay MESSAGES COMMAND prints the command's messages, if they are shown, and then its output.
replay() {
    local status=0
    bash -c "$2" </dev/null >out 2>err || status=$?
    [[ $status == 0 || ($status == 1 && $2 == *' check '*) || ($status == 2 && $1 == shown) ]] ||
        fail "status $status from '$2': $(head -c 2000 err)"
    [[ $1 != shown ]] || cat err
    cat out
}

# follow PAGE MESSAGES runs a page's commands in a folder that looks like a checkout.
follow() {
    cd "$(mktemp -d -p "$folder")"
    ln -s "$program" run
    ln -s "$SOURCE/docs" docs
    # shellcheck disable=SC2016 # these backquotes are Markdown's
    sed -n '/^```console$/,/^```$/{/^```/!p}' "$SOURCE/$1" >shown
    grep -qE '^\$ .*(solovay|\./run) ' shown || fail "the commands of $1 were not found"
    write_shown_files
    while IFS= read -r line; do
        echo "$line"
        replay "$2" "${line:2}"
    done < <(grep '^\$ ' shown) >found
    diff shown found || fail "$1 shows other output"
}

for page in README.md docs/{certificates,command,input,scaling,search}.md; do
    follow "$page" shown
done

# The guide's numbers are too wide for a sanitizer.  Its note on resuming depends on timing.
light || follow docs/guide.md hidden
