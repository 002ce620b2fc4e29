# The peers, a program each so that none pays to load another's libraries.  Only bench/ uses FLINT
# and PARI; compare.py builds these when it runs.
# GMP and FLINT are those of the python-flint wheel if harness.py has unpacked it here.
file(GLOB wheel_gmp "${CMAKE_CURRENT_BINARY_DIR}/wheel/*.libs/libgmp*")
file(GLOB wheel_flint "${CMAKE_CURRENT_BINARY_DIR}/wheel/*.libs/libflint*")
find_library(flint_library flint)
add_library(peers_gmp INTERFACE)
if(wheel_gmp AND wheel_flint)
    set(flint_library "${wheel_flint}")
    target_link_libraries(peers_gmp INTERFACE "${wheel_gmp}")
endif()
target_link_libraries(peers_gmp INTERFACE solovay::gmp)

add_executable(peer_gmp EXCLUDE_FROM_ALL peer.c peer_gmp.c)
add_executable(workload EXCLUDE_FROM_ALL workload.c)
target_link_libraries(peer_gmp PRIVATE peers_gmp)
target_link_libraries(workload PRIVATE solovay::gmp)
if(flint_library)
    add_executable(peer_flint EXCLUDE_FROM_ALL peer.c peer_flint.c)
    add_executable(calls EXCLUDE_FROM_ALL calls.c)
    target_link_libraries(peer_flint PRIVATE "${flint_library}" peers_gmp)
    target_link_libraries(calls PRIVATE "${flint_library}" peers_gmp core)
endif()
find_library(pari_library pari)
find_path(pari_headers pari/pari.h)
if(pari_library AND pari_headers)
    add_executable(peer_pari EXCLUDE_FROM_ALL peer.c peer_pari.c)
    target_include_directories(peer_pari SYSTEM PRIVATE "${pari_headers}")
    target_link_libraries(peer_pari PRIVATE "${pari_library}" solovay::gmp)
endif()
find_package(OpenSSL COMPONENTS Crypto QUIET)
if(OpenSSL_FOUND)
    add_executable(peer_openssl EXCLUDE_FROM_ALL peer_openssl.c)
    target_link_libraries(peer_openssl PRIVATE OpenSSL::Crypto)
endif()

# The measurements behind the transforms' constants.
foreach(program rounding lengths squarings depths)
    add_executable(${program} EXCLUDE_FROM_ALL ${program}.c widest.c)
    target_link_libraries(${program} PRIVATE core)
endforeach()

# For gpu_counts.py.
foreach(program ntt_layout one_round)
    add_executable(${program} EXCLUDE_FROM_ALL ${program}.c)
    target_link_libraries(${program} PRIVATE core)
endforeach()

# The speed of the deep sieve's finders, beside their own estimates.
add_executable(finders EXCLUDE_FROM_ALL finders.c)
target_link_libraries(finders PRIVATE core)
