# The Debian packages: one for each component of ../install.cmake.  stage.cmake completes them.

# Debian requires an address, and the project has none.  No one can register a name under .invalid.
set(CPACK_PACKAGE_CONTACT "The solovay authors <maintainer@solovay.invalid>"
    CACHE STRING "The maintainer of the Debian packages, as: Name <address>")

set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_ENABLE_COMPONENT_DEPENDS ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "") # or it would become the first line of every description
set(CPACK_PRE_BUILD_SCRIPTS "${CMAKE_CURRENT_LIST_DIR}/stage.cmake")
set(CPACK_SOLOVAY_MANDIR "${CMAKE_INSTALL_MANDIR}")
set(CPACK_SOLOVAY_MULTIARCH "${CMAKE_LIBRARY_ARCHITECTURE}")
set(CPACK_SOLOVAY_SOVERSION ${PROJECT_VERSION_MAJOR})

set(about "\
Solovay cuts long lists of prime candidates down before a costly proof. It
runs the Solovay-Strassen test and others on many numbers at once, and
verifies the results with GMP.")

set(CPACK_DEBIAN_MAIN_PACKAGE_NAME solovay)
set(CPACK_COMPONENT_MAIN_DEPENDS library)
set(CPACK_DEBIAN_MAIN_PACKAGE_SUGGESTS "libgmp-dev, libmpfr-dev")
if(TARGET solovay-mpi)
    string(APPEND CPACK_DEBIAN_MAIN_PACKAGE_SUGGESTS ", solovay-mpi")
endif()
set(CPACK_DEBIAN_MAIN_DESCRIPTION "batch primality tests on GPUs and CPU vector units
${about}

This package has the command and its manual, and the header and static
library for C programs. Compiling such programs also needs libgmp-dev.")

set(CPACK_DEBIAN_LIBRARY_PACKAGE_NAME libsolovay${CPACK_SOLOVAY_SOVERSION})
set(CPACK_DEBIAN_LIBRARY_PACKAGE_SECTION libs)
set(CPACK_DEBIAN_LIBRARY_DESCRIPTION "batch primality tests - shared library
${about}

This package has the shared library.")

set(CPACK_DEBIAN_MPI_PACKAGE_NAME solovay-mpi)
set(CPACK_COMPONENT_MPI_DEPENDS main) # which has its man page
set(CPACK_DEBIAN_MPI_DESCRIPTION "batch primality tests - command for MPI clusters
${about}

This package has solovay-mpi, which spreads one job over many machines.")

# In release 1.0.0, the files of these two were in the package solovay.
foreach(component LIBRARY MPI)
    set(CPACK_DEBIAN_${component}_PACKAGE_SOURCE solovay)
    set(CPACK_DEBIAN_${component}_PACKAGE_BREAKS "solovay (<< 1.1.0)")
    set(CPACK_DEBIAN_${component}_PACKAGE_REPLACES "solovay (<< 1.1.0)")
endforeach()
