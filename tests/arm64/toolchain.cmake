# Cross-compiles for 64-bit ARM Linux with Debian's gcc-aarch64-linux-gnu, and runs the tests under
# qemu-user.  CMAKE_PREFIX_PATH must name a folder with ARM's GMP, MPFR and zlib, which run.sh makes.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc)
set(CMAKE_LIBRARY_PATH /usr/aarch64-linux-gnu/lib) # the C library's folder

# This core has ARMv8.2, as a Jetson Orin does.  qemu's default has later instructions too.
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-aarch64 -cpu neoverse-n1 -L /usr/aarch64-linux-gnu)
