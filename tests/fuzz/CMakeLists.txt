# Needs clang, and SOLOVAY_SANITIZE.  The test is a short seeded run; for a long one, run the program
# on a folder of its own and on seeds/.
file(GLOB sources ../../host/base/*.c ../../host/expression/*.c ../../host/text/*.c ../../host/input/*.c)
add_executable(fuzz_input input.c layouts.c ${sources} ../../host/library/names.c)
target_compile_options(fuzz_input PRIVATE -fsanitize=fuzzer)
target_link_options(fuzz_input PRIVATE -fsanitize=fuzzer)
target_link_libraries(fuzz_input PRIVATE internal ZLIB::ZLIB)
file(MAKE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/corpus")
add_test(NAME fuzz COMMAND fuzz_input -seed=1 -runs=30000 -max_len=400 corpus "${CMAKE_CURRENT_SOURCE_DIR}/seeds")
set_tests_properties(fuzz PROPERTIES COST 60) # about its seconds: declared last, it would end alone

# The certificates' readers and the verifier.  The rest of the engine comes from the library, unguided.
file(GLOB sources ../../host/certificate/*.c)
add_executable(fuzz_certificates certificates.c ${sources})
target_compile_options(fuzz_certificates PRIVATE -fsanitize=fuzzer)
target_link_options(fuzz_certificates PRIVATE -fsanitize=fuzzer)
target_link_libraries(fuzz_certificates PRIVATE core)
file(MAKE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/certificate-corpus")
add_test(NAME fuzz_certificates COMMAND fuzz_certificates -seed=1 -runs=100000 -max_len=800 certificate-corpus
                                        "${PROJECT_SOURCE_DIR}/tests/certificates")
