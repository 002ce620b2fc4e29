#!/bin/bash
# The bundle works from another path, on a machine with no GMP and no checkout.  A third argument asks
# for more: `rebuild` builds the project from the bundle, and `tests` runs every test in it.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

unshare --map-root-user --mount true 2>/dev/null || skip "mount namespaces, which hide the system's GMP, are not allowed here"
unset LD_LIBRARY_PATH GPUSIM_DEVICES

make_bundle() {
    cmake "-DFOLDER=$PWD/$1" -P "$BUILD/make-bundle.cmake" >out 2>err
}

cached() {
    sed -n "s/^$1:[A-Z]*=//p" "$BUILD/CMakeCache.txt"
}

# It replaces only its own files.
for other in other 'job[1]' 'job[1]/a;b' 'what?*'; do
    mkdir -p "$other"
    for name in solovay 0 .hidden; do
        echo mine >"$other/$name"
        ! make_bundle "$other" || fail "the user's folder $other was taken for a bundle"
        tr -s ' \n' ' ' <err | grep -q "neither empty nor a bundle" || fail "$(<err)"
        same "$(ls -A "$other") $(<"$other/$name")" "$name mine"
        rm "$other/$name"
    done
done

# `./run bundle` builds only the bundle's own programs, so the script must do without the usual one.
: >empty
# shellcheck disable=SC2016
unshare --map-root-user --mount bash -ec 'mount --bind empty "$1" && cmake "-DFOLDER=$PWD/made" -P "$2"' \
    bash "$program" "$BUILD/make-bundle.cmake" >out 2>err || fail "$(<err)"
[[ -s made/lib/libgmp.so.10 ]] || fail "the bundle has no GMP: $(ls made/lib)"
echo mine >made/report.md
make_bundle made || fail "$(<err)"
compiled="machine code for: sm_"
[[ -z $(cached SOLOVAY_FATBIN) ]] || compiled="those of another build"
same "$(<made/report.md) $(grep -c "$compiled" made/README.md)" "mine 1"

bundle="$PWD/on a node"
mv made "$bundle"
(($(du --summarize --bytes "$bundle" | cut -f1) < 40000000)) || fail "the bundle has $(du -sh "$bundle")"
same "$(find "$bundle" -type l)" ""

# An empty file takes the place of each of GMP's, and an empty folder that of the source and the build.
gmp=$(realpath "$(ldd "$program" | awk '/libgmp/ { print $3 }')")
printf '%s\n' "$gmp" "${gmp%%.so*}.a" "$(cached GMP_INCLUDE_DIR)/gmp.h" >hidden
mkdir nothing compiler
cp "$gmp" compiler/libgmp.so.10
cp "$program" unbundled
cat >on-node <<'END'
while read -r file; do
    [[ ! -e $file ]] || mount --bind empty "$file"
done <hidden
for tree in "$BUILD" "$SOURCE"; do
    [[ ! -d $tree || $PWD == "$tree"/* ]] || mount --bind nothing "$tree"
done
exec "$@"
END

# on_node STATUS COMMAND... leaves the command's output in ./out and ./err.
on_node() {
    local status=0
    unshare --map-root-user --mount bash -e on-node "${@:2}" >out 2>err || status=$?
    [[ $status == "$1" ]] || fail "status $status, not $1, from '${*:2}': $(tail -n 30 out err)"
}

on_node 127 ./unbundled check 97
says libgmp

# Of k = 1 to 12, k 2^64 + 1 is prime for k = 12 alone (OEIS A035050).
# shellcheck disable=SC2016
{ echo 'ABC $a*2^64+1' && seq 12; } >list.abc
simulated=(env "LD_LIBRARY_PATH=$bundle/simulator")
on_node 0 "$bundle/solovay" filter list.abc
printed '12*2^64+1'
on_node 0 "${simulated[@]}" "$bundle/solovay" filter list.abc --backend cuda --sieve 0
printed '12*2^64+1'

# Tests that are all skipped are no pass.
on_node 3 "${simulated[@]}" GPUSIM_DEVICES=none "$bundle/run-tests"
says "nothing was tested"
on_node 1 env -u SOLOVAY_SAMPLES "$bundle/run-tests" --simulated samples
shows "0 passed, 0 failed, 1 skipped"
on_node 1 env GPUSIM_FAULT=fail "$bundle/run-tests" --simulated lanes
shows "0 passed, 1 failed"
on_node 0 "$bundle/run-tests" --simulated lanes pseudoprimes
shows "2 passed, 0 failed"
same "$(sort "$bundle/tests/bundled-tests")" \
    "$(ctest --test-dir "$BUILD/tests" --show-only | sed -n 's/.*: \(.*\)\.cuda$/\1/p' | sort)"

case ${3-} in
tests)
    on_node 0 "$bundle/run-tests" --simulated
    shows " 0 failed"
    ;;
rebuild)
    # gcc and CMake load GMP themselves.  They are given a copy that nothing could link to.
    # Compact kernels need the same files as unrolled ones, and compile several times faster.
    on_node 0 env "LD_LIBRARY_PATH=$PWD/compiler" CUDAARCHS=86 SOLOVAY_WERROR= CFLAGS=-DSOLOVAY_COMPACT_KERNELS \
        "$bundle/rebuild"
    on_node 0 "${simulated[@]}" "$bundle/build/solovay" filter list.abc --backend cuda --sieve 0
    printed '12*2^64+1'
    ;;
esac
