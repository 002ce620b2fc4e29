# Needs clang, and SOLOVAY_SANITIZE.  The test is a short seeded run; for a long one, run the program
# on a folder of its own and on seeds/.
file(GLOB sources ../../host/base/*.c ../../host/expression/*.c ../../host/input/*.c)
add_executable(fuzz_input input.c layouts.c ${sources} ../../host/library/names.c)
target_compile_options(fuzz_input PRIVATE -fsanitize=fuzzer)
target_link_options(fuzz_input PRIVATE -fsanitize=fuzzer)
target_link_libraries(fuzz_input PRIVATE internal ZLIB::ZLIB)
file(MAKE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/corpus")
add_test(NAME fuzz COMMAND fuzz_input -seed=1 -runs=30000 -max_len=400 corpus "${CMAKE_CURRENT_SOURCE_DIR}/seeds")
set_tests_properties(fuzz PROPERTIES COST 60) # about its seconds: declared last, it would end alone
