#!/bin/bash
# tests/arm64/run.sh [CTEST OPTION...]
# On Debian, cross-builds for 64-bit ARM in build-arm64, and runs the tests under qemu-user.
# SOLOVAY_FATBIN may name the CUDA kernels of another build, which suit any CPU.
set -euo pipefail

source=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
build=$source/build-arm64
sysroot=$build/sysroot

fail() {
    echo "arm64: $*" >&2
    exit 2
}

install_tools() {
    local as_root=() missing=() pair
    for pair in aarch64-linux-gnu-gcc:gcc-aarch64-linux-gnu qemu-aarch64:qemu-user cmake:cmake make:make \
        pkill:procps ssh-keygen:openssh-client; do
        command -v "${pair%:*}" >/dev/null || missing+=("${pair#*:}")
    done
    [[ -e /usr/aarch64-linux-gnu/include/stdio.h ]] || missing+=(libc6-dev-arm64-cross)
    ((${#missing[@]} > 0)) || return 0
    echo "arm64: installing ${missing[*]}"
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq || true # one unreachable source need not stop it
    # qemu-user recommends a package that would register it with the kernel.
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" || fail "please install ${missing[*]}"
}

# apt reads the machine's sources and keys, but keeps its lists here and runs none of the machine's
# hooks.  So this needs no root, and dpkg never learns of another architecture.
fetch_libraries() {
    local work=$build/apt package
    echo "arm64: fetching GMP, MPFR and zlib"
    rm -rf "$work"
    mkdir -p "$work"/{lists/partial,cache,root}
    cd "$work"
    : >status
    cat >apt.conf <<END
#clear APT::Architectures;
#clear APT::Update;
APT::Architecture "arm64";
APT::Architectures { "arm64"; };
APT::Sandbox::User "$(id -un)";
Acquire::Languages "none";
Dir::State "$work";
Dir::State::Lists "$work/lists";
Dir::State::status "$work/status";
Dir::Cache "$work/cache";
END
    apt-get -c apt.conf update -qq || true # as above
    apt-get -c apt.conf download -qq libgmp10 libgmp-dev libmpfr6 libmpfr-dev zlib1g zlib1g-dev ||
        fail "apt's sources have no GMP, MPFR or zlib for arm64"
    for package in *.deb; do
        dpkg-deb --extract "$package" root
    done
    # Debian 12 has zlib in /lib, with an absolute link to it from /usr/lib.
    [[ ! -d root/lib ]] || cp -a root/lib root/usr
    ln -sf libz.so.1 root/usr/lib/aarch64-linux-gnu/libz.so
    mv root "$sysroot" # last, so that a fetch that was cut short begins again
    cd "$build"
    rm -rf "$work"
}

command -v apt-get >/dev/null || fail "this script needs Debian's apt-get"
install_tools
[[ -d $sysroot ]] || (fetch_libraries)

cmake -S "$source" -B "$build" -DCMAKE_TOOLCHAIN_FILE="$source/tests/arm64/toolchain.cmake" \
    -DCMAKE_PREFIX_PATH="$sysroot/usr" -DSOLOVAY_WERROR=ON -DSOLOVAY_MPI=OFF \
    -DSOLOVAY_FATBIN="${SOLOVAY_FATBIN:+$(realpath "$SOLOVAY_FATBIN")}"
cmake --build "$build" --parallel "$(nproc)"
exec ctest --test-dir "$build" --parallel "$(nproc)" --output-on-failure "$@"
