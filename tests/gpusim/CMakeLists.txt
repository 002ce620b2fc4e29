# A libcuda.so.1 for the tests.  It is never installed.
add_library(gpusim SHARED arithmetic.c atomics.c banks.c costs.c decode.c devices.c exchange.c execute.c
                          faults.c joins.c memory.c model.c module.c ntt_model.c nvml.c occupancy.c
                          outcomes.c parse.c pipeline_model.c plain_c.c plain_finders.c races.c
                          report.c resources.c streams.c support.c timeline.c)
target_include_directories(gpusim PUBLIC ${PROJECT_SOURCE_DIR})
target_include_directories(gpusim SYSTEM PUBLIC ${cuda_headers})
target_link_libraries(gpusim PRIVATE Threads::Threads solovay::gmp m)
set_target_properties(gpusim PROPERTIES OUTPUT_NAME cuda SOVERSION 1)
add_custom_command(TARGET gpusim POST_BUILD COMMAND "${CMAKE_COMMAND}" -E create_symlink libcuda.so.1 libnvidia-ml.so.1)

# The interpreter runs under one lock, and checks its own addresses.  Sanitizing it would make the
# tests of the host several times slower.
set_source_files_properties(arithmetic.c execute.c memory.c races.c PROPERTIES COMPILE_OPTIONS -fno-sanitize=all)

set_source_files_properties(plain_c.c plain_finders.c PROPERTIES COMPILE_OPTIONS "-O2;-fno-sanitize=thread")

add_library(virtual_clock MODULE clock.c)
target_link_libraries(virtual_clock PRIVATE Threads::Threads ${CMAKE_DL_LIBS})

# The command, made to accept the results of the model.
add_executable(solovay_modelled trusting.c ${PROJECT_SOURCE_DIR}/host/cli/main.c)
target_link_libraries(solovay_modelled PRIVATE command core)
target_link_options(solovay_modelled PRIVATE LINKER:--wrap=sides_agree LINKER:--wrap=passes_known_answer
                    LINKER:--wrap=verify_rounds,--wrap=verify_factor,--wrap=verify_repeat,--wrap=refuse_factor
                    LINKER:--wrap=_exit)

add_executable(test_timeline test_timeline.c timeline.c support.c)
target_include_directories(test_timeline PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(test_timeline PRIVATE m)
add_test(NAME gpusim.timeline COMMAND test_timeline)

add_library(gpusim_harness OBJECT harness.c)
target_link_libraries(gpusim_harness PUBLIC gpusim)

add_executable(test_gpusim test.c)
target_link_libraries(test_gpusim PRIVATE gpusim_harness)
add_test(NAME gpusim COMMAND test_gpusim)

foreach(topic atomics counts limits races)
    add_executable(test_gpusim_${topic} test_${topic}.c)
    target_link_libraries(test_gpusim_${topic} PRIVATE gpusim_harness)
    add_test(NAME gpusim.${topic} COMMAND test_gpusim_${topic})
endforeach()
