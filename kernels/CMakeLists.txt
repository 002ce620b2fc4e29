if(SOLOVAY_SANITIZE OR CMAKE_BUILD_TYPE STREQUAL "Debug")
    add_compile_definitions(SOLOVAY_COMPACT_KERNELS SOLOVAY_VERIFY)
endif()

# A kernel works in its thread's own memory, and ThreadSanitizer would slow it many times over.
if(SOLOVAY_SANITIZE)
    add_compile_options(-fno-sanitize=thread)
endif()

add_library(cpu_kernels OBJECT cpu/portable.c transform/portable.c transform/neon.c sieve/portable.c sieve/parity.c)
add_library(ifma_kernels INTERFACE)

# Only these files are built for an instruction set, and they run only once the CPU has reported it.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    target_sources(cpu_kernels PRIVATE cpu/avx2.c transform/avx2.c sieve/avx2.c)
    set_source_files_properties(cpu/avx2.c PROPERTIES COMPILE_OPTIONS "-mavx2;-mbmi2")
    set_source_files_properties(transform/avx2.c sieve/avx2.c PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
    add_library(avx512_kernels OBJECT cpu/avx512.c transform/avx512.c sieve/avx512.c)
    target_compile_options(avx512_kernels PRIVATE -mavx512f -O2)
    set_source_files_properties(cpu/avx512.c PROPERTIES COMPILE_OPTIONS "-mavx512dq;-mavx512vl;-mavx512ifma;-mbmi2")
    set_source_files_properties(transform/avx512.c PROPERTIES COMPILE_OPTIONS -mavx512dq)
    target_sources(ifma_kernels INTERFACE $<TARGET_OBJECTS:avx512_kernels>)
endif()
target_compile_options(cpu_kernels PRIVATE -O2)

# Interleaving the carry chains hides their latency, which is worth 7% on a Zen 3.
set_property(SOURCE transform/avx2.c transform/avx512.c transform/portable.c APPEND
             PROPERTY COMPILE_OPTIONS "$<$<C_COMPILER_ID:GNU>:-fschedule-insns;-fsched-pressure>")
# gcc's generic model of a CPU orders those instructions 5% worse on a Zen 5 than this one does.
set_property(SOURCE transform/avx512.c APPEND PROPERTY COMPILE_OPTIONS "$<$<C_COMPILER_ID:GNU>:-mtune=icelake-server>")

include(cuda/find-nvcc.cmake)
if(why_no_cuda)
    set(why_no_cuda "${why_no_cuda}" PARENT_SCOPE)
    return()
endif()
set(cuda_headers "${CUDAToolkit_INCLUDE_DIRS}" PARENT_SCOPE)

# add_fatbin(TARGET FILE CODE) adds a target that compiles the CUDA kernels, for nvcc's code=[CODE].
function(add_fatbin target file code)
    file(GLOB sources CONFIGURE_DEPENDS *.h ntt/*.h pipeline/*.h finders/*.h cuda/*.h cuda/*.cuh cuda/kernels.cu)
    add_custom_command(
        OUTPUT "${file}"
        COMMAND "${CUDAToolkit_NVCC_EXECUTABLE}" ${nvcc_flags} "${generate_code}[${code}]"
                "${CMAKE_CURRENT_SOURCE_DIR}/cuda/kernels.cu" -o "${file}"
        DEPENDS ${sources}
        COMMENT "Building the CUDA kernels for ${code}"
        VERBATIM)
    add_custom_target(${target} DEPENDS "${file}")
endfunction()

if(SOLOVAY_FATBIN)
    set(fatbin "${SOLOVAY_FATBIN}")
    add_custom_target(cuda_kernels)
else()
    set(fatbin "${CMAKE_CURRENT_BINARY_DIR}/kernels.fatbin")
    add_fatbin(cuda_kernels "${fatbin}" "${code}")
endif()
set(fatbin "${fatbin}" PARENT_SCOPE)
set(cuda_code "${code}" PARENT_SCOPE)

if(native_code)
    set(native_fatbin "${CMAKE_CURRENT_BINARY_DIR}/native.fatbin")
    add_fatbin(native_cuda_kernels "${native_fatbin}" "${native_code}")
    set(native_fatbin "${native_fatbin}" PARENT_SCOPE)
endif()
