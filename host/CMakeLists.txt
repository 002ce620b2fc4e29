add_library(internal INTERFACE)
target_include_directories(internal INTERFACE . .. ../include)
target_compile_definitions(internal INTERFACE SOLOVAY_VERSION="${PROJECT_VERSION}")
target_link_libraries(internal INTERFACE solovay::mpfr solovay::gmp Threads::Threads m ${CMAKE_DL_LIBS})

# The table of back ends is apart, so that the tests can link their own.
file(GLOB sources CONFIGURE_DEPENDS base/*.c threads/*.c expression/*.c power/*.c transform/*.c ntt/*.c backend/*.c modular/*.c certificate/*.c ecpp/*.c prove/*.c engine/*.c search/*.c sieve/*.c formula/*.c library/*.c)
list(FILTER sources EXCLUDE REGEX "/backend/table.c$")
add_library(engine OBJECT ${sources})
add_library(backend_table OBJECT backend/table.c)
target_link_libraries(engine PRIVATE internal)
target_link_libraries(backend_table PRIVATE internal)

# embed_fatbin(TARGET FILE MAKER) adds an object library that holds the fatbin which the target MAKER
# builds.  Each has a source file of its own, since only a file can be made to depend on another.
function(embed_fatbin target file maker)
    set(source "${CMAKE_CURRENT_BINARY_DIR}/${target}.c")
    configure_file(backend/cuda/fatbin.c "${source}" COPYONLY)
    set_source_files_properties("${source}" PROPERTIES OBJECT_DEPENDS "${file}")
    add_library(${target} OBJECT EXCLUDE_FROM_ALL "${source}")
    target_include_directories(${target} SYSTEM PRIVATE ${cuda_headers})
    target_compile_definitions(${target} PRIVATE SOLOVAY_FATBIN="${file}")
    target_link_libraries(${target} PRIVATE internal)
    add_dependencies(${target} ${maker})
endfunction()

if(fatbin)
    file(GLOB sources CONFIGURE_DEPENDS backend/cuda/*.c)
    list(FILTER sources EXCLUDE REGEX "/(absent|fatbin).c$")
    add_library(cuda_host OBJECT ${sources})
    target_include_directories(cuda_host SYSTEM PRIVATE ${cuda_headers})
    embed_fatbin(embedded_fatbin "${fatbin}" cuda_kernels)
    set(fatbin_object $<TARGET_OBJECTS:embedded_fatbin>)
else()
    add_library(cuda_host OBJECT backend/cuda/absent.c backend/cuda/nvml.c)
    target_compile_definitions(cuda_host PRIVATE SOLOVAY_WHY_NO_CUDA="${why_no_cuda}" SOLOVAY_CUDA_WANTED=$<BOOL:${SOLOVAY_CUDA}>)
endif()
target_link_libraries(cuda_host PRIVATE internal)

set(common_objects $<TARGET_OBJECTS:engine> $<TARGET_OBJECTS:cuda_host> $<TARGET_OBJECTS:cpu_kernels>)
set(shared_objects ${common_objects} ${fatbin_object})
get_target_property(ifma_objects ifma_kernels INTERFACE_SOURCES)
set(library_objects ${shared_objects} $<TARGET_OBJECTS:backend_table> $<$<BOOL:${ifma_objects}>:${ifma_objects}>)
set(shared_objects ${shared_objects} PARENT_SCOPE)

# The whole engine, with its internal names, for the command and the tests.
add_library(core STATIC ${library_objects})
target_link_libraries(core PUBLIC internal)

file(GLOB sources CONFIGURE_DEPENDS text/*.c input/*.c output/*.c job/*.c sieve_files/*.c estimate/*.c report/*.c liars/*.c cli/*.c)
list(FILTER sources EXCLUDE REGEX "/main.c$")
# The readers pass slices in pairs of registers.  Packing those into vectors goes through memory, and stalls.
file(GLOB readers input/*.c)
set_source_files_properties(${readers} PROPERTIES COMPILE_OPTIONS -fno-tree-slp-vectorize)
add_library(command STATIC ${sources})
target_link_libraries(command PUBLIC internal ZLIB::ZLIB)

add_executable(solovay_program cli/main.c)
target_link_libraries(solovay_program PRIVATE command core)
set_target_properties(solovay_program PROPERTIES OUTPUT_NAME solovay RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")

# The program that ./run builds first.  It leaves out the kernels that this machine cannot run, which
# take half of the time to compile.  No other target uses it, and it is never installed.
if(SOLOVAY_NATIVE)
    add_executable(solovay_native EXCLUDE_FROM_ALL cli/main.c backend/table.c ${common_objects})
    target_link_libraries(solovay_native PRIVATE command)
    set_target_properties(solovay_native PROPERTIES OUTPUT_NAME solovay-native RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
    cpu_has(has_avx512 avx512f)
    if(has_avx512)
        target_link_libraries(solovay_native PRIVATE ifma_kernels)
    else()
        target_compile_definitions(solovay_native PRIVATE SOLOVAY_WITHOUT_AVX512)
    endif()
    if(native_fatbin)
        embed_fatbin(embedded_native_fatbin "${native_fatbin}" native_cuda_kernels)
        target_link_libraries(solovay_native PRIVATE embedded_native_fatbin)
    elseif(fatbin)
        target_link_libraries(solovay_native PRIVATE embedded_fatbin)
    endif()
endif()

if(SOLOVAY_MPI)
    find_package(MPI QUIET COMPONENTS C)
endif()
if(MPI_C_FOUND)
    add_executable(solovay-mpi mpi/follower.c mpi/leader.c mpi/link.c mpi/main.c mpi/warnings.c)
    target_link_libraries(solovay-mpi PRIVATE command core MPI::MPI_C)
    set_target_properties(solovay-mpi PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
else()
    message(STATUS "Building without solovay-mpi: MPI was not found, or SOLOVAY_MPI is off")
endif()

# The static library is one object with its internal names made local, so that they cannot clash.
add_custom_command(
    OUTPUT solovay.o
    COMMAND "${CMAKE_LINKER}" -r -o solovay.o ${library_objects}
    COMMAND "${CMAKE_OBJCOPY}" --localize-hidden solovay.o
    DEPENDS core
    COMMAND_EXPAND_LISTS VERBATIM)
add_library(solovay SHARED ${library_objects})
add_library(solovay_static STATIC solovay.o)
set_target_properties(solovay PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
foreach(library solovay solovay_static)
    set_target_properties(${library} PROPERTIES OUTPUT_NAME solovay LINKER_LANGUAGE C
                          LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}" ARCHIVE_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
    target_include_directories(${library} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
    target_link_libraries(${library} PUBLIC solovay::gmp PRIVATE solovay::mpfr Threads::Threads m ${CMAKE_DL_LIBS})
endforeach()

if(NOT SKBUILD) # a wheel has only what python/CMakeLists.txt installs
    include(package/install.cmake)
endif()
