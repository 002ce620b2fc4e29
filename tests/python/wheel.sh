#!/bin/bash
# wheel.sh PYTHON FATBIN: builds a wheel, repairs it, and tests it in a fresh environment outside the
# checkout.  It fetches its tools with pip.  SOLOVAY_PYTHONS may name more interpreters for the wheel.
set -euo pipefail
python=$1
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

fail() {
    echo "wheel.sh: $*" >&2
    exit 1
}

"$python" -m venv tools
tools/bin/pip install --quiet auditwheel patchelf abi3audit
setting=SOLOVAY_CUDA=OFF
[[ ! -f $2 ]] || setting=SOLOVAY_FATBIN=$2
# Unrolling the CPU's kernels would take most of the time, and has no bearing on the packaging.
CFLAGS=-DSOLOVAY_COMPACT_KERNELS CMAKE_BUILD_PARALLEL_LEVEL=$(nproc) \
    tools/bin/pip wheel --quiet --config-settings "cmake.define.$setting" -w plain "$SOURCE"
PATH=$PWD/tools/bin:$PATH auditwheel repair -w repaired plain/*.whl 2>log || fail "$(cat log)"
wheel=$(echo repaired/solovay-*-cp39-abi3-manylinux*.whl)
tools/bin/abi3audit --strict "$wheel"

for interpreter in "$python" ${SOLOVAY_PYTHONS-}; do
    rm -rf fresh
    "$interpreter" -m venv fresh
    fresh/bin/pip install --quiet --no-index "$wheel"
    package=$(echo fresh/lib/python*/site-packages/solovay)
    for file in "$package/_core.abi3.so" "$package/bin/solovay"; do
        [[ $(ldd "$file" | grep gmp) == *solovay.libs/libgmp-* ]] || fail "$file uses the system's GMP"
    done
    for file in "$package"/{py.typed,_core.pyi} "$package"-*.dist-info/licenses/python/licences/{GMP,LGPL-3.0}.txt; do
        [[ -f $file ]] || fail "$file is missing"
    done
    [[ $(seq 100 | fresh/bin/solovay filter --count) == 25 ]] || fail "the command does not work"
    for test in inputs answers failures concurrency; do
        fresh/bin/python -B "$SOURCE/tests/python/$test.py" >/dev/null
    done
done
