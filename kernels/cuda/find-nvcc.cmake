# Finds an nvcc that works, and sets nvcc_flags for it.  If there is none, the build goes on without
# CUDA, and why_no_cuda is set to the cause and its remedy, which the program repeats to its user.

set(min_architecture 75) # every cubin is assembled from PTX for this one, which the simulator also runs

# CMake would read these two variables by itself if the project enabled the language CUDA.
set(CMAKE_CUDA_ARCHITECTURES "$ENV{CUDAARCHS}" CACHE STRING "The GPUs to compile for, such as 86;90, native or all")
set(CMAKE_CUDA_HOST_COMPILER "$ENV{CUDAHOSTCXX}" CACHE STRING "The C++ compiler for nvcc to use")

# A build that treats warnings as errors must not pass with part of the program left out.
function(cuda_warning)
    string(CONCAT text ${ARGV})
    if(SOLOVAY_WERROR)
        message(FATAL_ERROR "${text}")
    endif()
    message(WARNING "${text}")
endfunction()

# Sets `out` to the architectures of this machine's GPUs, or to nothing if it has none.
function(native_architectures out)
    execute_process(COMMAND "${CUDAToolkit_BIN_DIR}/__nvcc_device_query" OUTPUT_VARIABLE answer ERROR_QUIET RESULT_VARIABLE failed)
    string(STRIP "${answer}" answer)
    set(found "")
    if(NOT failed AND answer MATCHES "^[0-9, \n]+$")
        string(REGEX MATCHALL "[0-9]+" found "${answer}")
    endif()
    set(${out} "${found}" PARENT_SCOPE)
endfunction()

# Sets `out` to the value of nvcc's code=[...].  It warns of each architecture that the user asked
# for and cannot have.  One of our own list that the toolkit does not know is just left out.
function(choose_code out)
    set(ours 75 80 86 90 100 120)
    set(asked "${CMAKE_CUDA_ARCHITECTURES}")
    if(asked STREQUAL "all")
        list(INSERT ours 3 89)
        set(asked "")
    elseif(asked STREQUAL "all-major")
        set(asked "")
    elseif(asked STREQUAL "native")
        native_architectures(asked)
        if(NOT asked)
            cuda_warning("The CUDA architecture 'native' needs a GPU in this machine, and none was found, so the default list is used.")
        endif()
    endif()
    set(architectures ${ours})
    if(asked)
        string(REGEX MATCHALL "[^;, ]+" architectures "${asked}")
    endif()

    execute_process(COMMAND "${CUDAToolkit_NVCC_EXECUTABLE}" --list-gpu-code OUTPUT_VARIABLE known ERROR_QUIET)
    set(code compute_${min_architecture})
    foreach(architecture IN LISTS architectures)
        string(REGEX REPLACE "^(sm_)?([0-9]+)[.]?([0-9])[af]?(-real|-virtual)?$" "\\2\\3" number "${architecture}")
        if(number LESS min_architecture)
            cuda_warning("The CUDA architecture ${architecture} is left out: solovay needs compute capability 7.5 or later.")
        elseif(number MATCHES "^[0-9]+$" AND known MATCHES "sm_${number}\n")
            list(APPEND code sm_${number})
        elseif(asked)
            cuda_warning("The CUDA architecture ${architecture} is left out: nvcc ${CUDAToolkit_VERSION} does not know it.")
        endif()
    endforeach()
    list(REMOVE_DUPLICATES code)
    list(JOIN code "," code)
    set(${out} "${code}" PARENT_SCOPE)
endfunction()

# Sets `out` to nvcc's flags, apart from those that choose the architectures.
function(choose_flags out)
    set(flags -std=c++17 -O3 --fatbin --threads 0 -Xptxas --warn-on-spills,--warn-on-local-memory-usage)
    if(CUDAToolkit_VERSION VERSION_GREATER_EQUAL 12.8)
        list(APPEND flags --compress-mode=none)
    else()
        list(APPEND flags --no-compress)
    endif()
    if(SOLOVAY_WERROR)
        list(APPEND flags --Werror all-warnings)
    endif()
    if(CMAKE_CUDA_HOST_COMPILER)
        list(APPEND flags -ccbin "${CMAKE_CUDA_HOST_COMPILER}")
    endif()
    set(${out} "${flags}" PARENT_SCOPE)
endfunction()

# Compiles the smallest of the kernels, which needs CUB and the C++ library, and so fails wherever
# the toolkit and the host compiler do not go together.  Sets `out` to nvcc's complaint, or to nothing.
function(try_nvcc out)
    execute_process(COMMAND "${CUDAToolkit_NVCC_EXECUTABLE}" ${nvcc_flags} -x cu "${CMAKE_CURRENT_SOURCE_DIR}/cuda/compact.cuh"
                            -o "${CMAKE_CURRENT_BINARY_DIR}/trial.fatbin"
                    RESULT_VARIABLE failed OUTPUT_VARIABLE said ERROR_VARIABLE said)
    set(${out} "" PARENT_SCOPE)
    if(failed)
        string(SUBSTRING "${said}" 0 1500 said)
        set(${out} "It ended with '${failed}', and said:\n${said}" PARENT_SCOPE)
    endif()
endfunction()

if(NOT SOLOVAY_CUDA)
    set(why_no_cuda "it was made with SOLOVAY_CUDA=OFF")
    message(STATUS "Building without the CUDA back end: SOLOVAY_CUDA is off")
    return()
endif()

find_package(CUDAToolkit 12.0 QUIET)
if(NOT CUDAToolkit_FOUND OR NOT CUDAToolkit_NVCC_EXECUTABLE)
    set(why_no_cuda "no working nvcc of version 12 or later was found: put one on PATH, and build or install again")
    message(STATUS "Building without the CUDA back end: ${why_no_cuda}")
    return()
endif()
if(SOLOVAY_FATBIN)
    return()
endif()

choose_code(code)
choose_flags(nvcc_flags)
list(APPEND nvcc_flags "--generate-code=arch=compute_${min_architecture},code=[${code}]")
try_nvcc(complaint)
if(complaint)
    set(why_no_cuda "nvcc could not compile them: if gcc is too new for it, set CUDAHOSTCXX to an older g++, and build or install again")
    cuda_warning("${CUDAToolkit_NVCC_EXECUTABLE} cannot compile the kernels.  ${complaint}")
    message(STATUS "Building without the CUDA back end: ${why_no_cuda}")
    return()
endif()
message(STATUS "Building the CUDA back end for ${code}")
