#!/bin/bash
# How the build copes with an nvcc that is missing, broken or asked for the wrong GPUs, and what a
# program with no kernels says on a machine that has a GPU.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

unset SOLOVAY_WERROR SOLOVAY_CUDA CUDAARCHS CUDAHOSTCXX

# A toolkit that is the real one, but for an nvcc that compiles nothing: it fails, or only pretends.
real=$(sed -n 's/^CUDAToolkit_NVCC_EXECUTABLE:[A-Z]*=//p' "$BUILD/CMakeCache.txt")
mkdir -p toolkit/bin
for part in include lib lib64 targets; do
    [[ ! -e ${real%/bin/nvcc}/$part ]] || ln -s "${real%/bin/nvcc}/$part" toolkit
done
make_nvcc() {
    printf '#!/bin/bash\n[[ " $* " == *" --fatbin "* ]] || exec "%s" "$@"\n%s\n' "$real" "$1" >toolkit/bin/nvcc
    chmod +x toolkit/bin/nvcc
}
too_new='echo "#error -- unsupported GNU version!" >&2; exit 1'
export CUDAToolkit_ROOT=$PWD/toolkit PATH=$PWD/toolkit/bin:$PATH

# configure STATUS [OPTION...] leaves CMake's words on one line in ./out.
configure() {
    local status=0
    cmake -S "$SOURCE" -B build -DBUILD_TESTING=OFF -DSOLOVAY_MPI=OFF -DSOLOVAY_PYTHON=OFF "${@:2}" >log 2>&1 || status=$?
    tr -s '\n ' ' ' <log >out
    [[ $status == "$1" ]] || fail "status $status, not $1, from CMake: $(<log)"
}

make_nvcc "$too_new"
configure 0
shows "unsupported GNU version"
shows "Building without the CUDA back end: nvcc could not compile them"
grep -q 'absent\.c' build/compile_commands.json || fail "the stand-in for CUDA is not built"
configure 1 -DSOLOVAY_WERROR=ON

make_nvcc true
configure 0 -DSOLOVAY_WERROR=OFF -DCMAKE_CUDA_ARCHITECTURES='61;70-real;86-real;9.0;999'
shows "architecture 61 is left out: solovay needs compute capability 7.5"
shows "architecture 70-real is left out"
shows "architecture 999 is left out: nvcc"
shows "Building the CUDA back end for compute_75,sm_86,sm_90 "
GPUSIM_DEVICES=none configure 0 -DCMAKE_CUDA_ARCHITECTURES=native
shows "'native' needs a GPU"
shows "for compute_75,sm_75,sm_80,sm_86,sm_90"
GPUSIM_DEVICES=1x64,1x64 GPUSIM_FAULT=old-card:1 configure 0
shows "architecture 61 is left out"
shows "for compute_75,sm_86 "

rm -r build
echo 'exit 1' >toolkit/bin/nvcc
SOLOVAY_CUDA=OFF configure 0
shows "SOLOVAY_CUDA is off"
configure 0 -DSOLOVAY_CUDA=ON
shows "Building without the CUDA back end"

# ./run notices a change of toolkit, and takes its settings from the environment.  A cmake that only
# configures, and copies the program where a build would put it, stands in for the real one.
mkdir checkout tools
cp "$SOURCE/run" checkout
ln -s "$SOURCE"/{CMakeLists.txt,LICENSE,README.md,bench,docs,host,include,kernels,python} checkout
cat >tools/cmake <<END
#!/bin/bash
[[ \$1 == --build ]] || exec "$(command -v cmake)" "\$@" -DBUILD_TESTING=OFF -DSOLOVAY_MPI=OFF -DSOLOVAY_PYTHON=OFF
name=\${4/_program/}
cp --remove-destination "$program" "\$2/\${name/_/-}"
END
chmod +x tools/cmake
run_script() {
    PATH=$PWD/tools:$PATH checkout/run check 97 >out 2>err || fail "./run failed: $(<err)"
}
make_nvcc "$too_new"
run_script
says "unsupported GNU version"
run_script
silent
make_nvcc true
GPUSIM_DEVICES=1x64,1x64 run_script
says "Building the CUDA back end"
grep -q "with just compute_75,sm_86$" err || fail "the first program is not for these GPUs alone: $(<err)"
same "$(readlink checkout/build/solovay)" solovay-native
SOLOVAY_CUDA=OFF run_script
says "SOLOVAY_CUDA is off"
SOLOVAY_CUDA=OFF run_script
silent
SOLOVAY_CUDA=ON CUDAARCHS=90 run_script
says "for compute_75,sm_90"
! grep -q solovay-native err || fail "the first program does not follow CUDAARCHS: $(<err)"

# On other hardware it builds the program for all machines, and keeps that when it comes back.
cp checkout/build/run.hardware hardware
echo "another GPU" >>checkout/build/run.hardware
run_script
says "building for every CPU and GPU"
cp hardware checkout/build/run.hardware
run_script
silent
[[ ! -L checkout/build/solovay ]] || fail "the program for all machines was not kept"

# A program with no kernels warns once when it could have used a GPU, and never starts CUDA.
backend=auto
program=$helpers/solovay_without_cuda
export SOLOVAY_GPU_AFTER=0 GPUSIM_FAULT=stub
run 0 check 2^89-1
same "$(wc -l <err)" 1
says "this machine has simulated GPU 0: this build has no CUDA kernels (it is a test's)"
run 3 bench --report --seconds 1 --bits 64
shows "No GPU was tested"
GPUSIM_DEVICES=none run 0 check 2^89-1
silent
CUDA_VISIBLE_DEVICES='' run 0 check 2^89-1
silent
run 0 check 2^89-1 --device none
silent
