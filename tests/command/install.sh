#!/bin/bash
# Installs, moves the prefix, and uses it as a newcomer would.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

cmake --install "$BUILD" --prefix "$PWD/first" >log
mv first moved
prefix=$PWD/moved
for file in include/solovay.h share/man/man1/solovay.1 share/bash-completion/completions/solovay; do
    [[ -s $prefix/$file ]] || fail "$file is missing"
done
same "$(find moved -name 'libcuda*')" ""
libraries=$(dirname "$(find "$prefix" -name libsolovay.so.1)")
same "$({ nm -D --defined-only "$libraries/libsolovay.so"; nm -g --defined-only "$libraries/libsolovay.a"; } |
    awk 'NF == 3 && $3 !~ /^solovay_/')" ""
same "$(seq 100 | "$prefix/bin/solovay" filter --count)" 25

# shellcheck disable=SC2016
sed -n '/^```c$/,/^```$/p' "$SOURCE/README.md" | grep -v '^```' >example.c
expected=$'97: prime\n561: composite\n18446744073709551557: prime'
read -ra flags <<<"$(PKG_CONFIG_PATH=$libraries/pkgconfig pkg-config --cflags --libs solovay)"
cc -Wall -Werror example.c "${flags[@]}" -o by-pkg-config
same "$(LD_LIBRARY_PATH=$libraries ./by-pkg-config)" "$expected"
if command -v c++ >/dev/null; then
    c++ -x c++ example.c "${flags[@]}" -o as-c++
fi

cat >CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.20)
project(example C)
find_package(solovay 1.0 REQUIRED)
foreach(library solovay solovay_static)
    add_executable(with_${library} example.c)
    target_link_libraries(with_${library} solovay::${library})
endforeach()
END
cmake -B example -DCMAKE_PREFIX_PATH="$prefix" >log
cmake --build example >log
same "$(example/with_solovay)" "$expected"
same "$(example/with_solovay_static)" "$expected"

# shellcheck source=/dev/null
source "$prefix/share/bash-completion/completions/solovay"
COMP_WORDS=("$program" filter --who)
COMP_CWORD=2
_solovay
same "${COMPREPLY[*]}" --whole-rows

cpack --config "$BUILD/CPackConfig.cmake" -G TGZ -B packages >log
tar xf packages/*.tar.gz
same "$(seq 100 | "$(echo solovay-*/bin/solovay)" filter --count)" 25
if command -v dpkg-deb >/dev/null; then
    cpack --config "$BUILD/CPackConfig.cmake" -G DEB -B packages >log
    dpkg-deb -x packages/*.deb unpacked
    same "$(seq 100 | unpacked/usr/bin/solovay filter --count)" 25
fi
