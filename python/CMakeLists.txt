# The extension module uses only the stable interface of Python 3.9, so one build serves every later
# version, and only the library's public calls.
if(SKBUILD)
    find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
elseif(SOLOVAY_PYTHON AND NOT SOLOVAY_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
    find_package(Python 3.9 QUIET COMPONENTS Interpreter Development.Module)
endif()
if(NOT Python_FOUND)
    message(STATUS "Building without the Python package: Python 3.9 or later and its headers were not found, or it does not apply")
    return()
endif()
set(python_interpreter "${Python_EXECUTABLE}" PARENT_SCOPE)

add_library(python_extension MODULE extension/arithmetic.c extension/call.c extension/certificates.c
                                    extension/integers.c extension/module.c extension/numbers.c extension/search.c extension/test.c)
target_compile_definitions(python_extension PRIVATE Py_LIMITED_API=0x03090000)
target_include_directories(python_extension PRIVATE ../host) # for base/pages.h alone
target_link_libraries(python_extension PRIVATE solovay_static Python::Module Threads::Threads)
target_link_options(python_extension PRIVATE LINKER:--exclude-libs,ALL) # a process may have libsolovay.so too
set_target_properties(python_extension PROPERTIES OUTPUT_NAME _core PREFIX "" SUFFIX .abi3.so)

if(SKBUILD)
    install(TARGETS python_extension DESTINATION solovay)
    install(TARGETS solovay_program DESTINATION solovay/bin)
    return()
endif()

# The package is laid out in the build folder, for the tests and the benchmark: PYTHONPATH=build/python
set(package "${CMAKE_CURRENT_BINARY_DIR}/solovay")
set_target_properties(python_extension PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${package}")
add_dependencies(python_extension solovay_program)
file(MAKE_DIRECTORY "${package}/bin")
file(CREATE_LINK "${PROJECT_BINARY_DIR}/solovay" "${package}/bin/solovay" SYMBOLIC)
file(GLOB modules CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/solovay" solovay/*.py* solovay/py.typed)
foreach(module IN LISTS modules)
    file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/solovay/${module}" "${package}/${module}" SYMBOLIC)
endforeach()
