# A libcuda.so.1 for the tests.  It is never installed.
add_library(gpusim SHARED arithmetic.c decode.c devices.c exchange.c execute.c joins.c memory.c module.c
                          parse.c resources.c streams.c support.c)
target_include_directories(gpusim SYSTEM PUBLIC ${cuda_headers})
target_link_libraries(gpusim PRIVATE Threads::Threads)
set_target_properties(gpusim PROPERTIES OUTPUT_NAME cuda SOVERSION 1)
