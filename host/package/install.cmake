# Nothing installed holds an absolute path, so a prefix can be moved.
# Each component is one Debian package.  A prefix and the tarball hold them all.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(CPACK_COMPONENTS_ALL main library)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME main)

install(TARGETS solovay_program)
if(TARGET solovay-mpi)
    list(APPEND CPACK_COMPONENTS_ALL mpi)
    install(TARGETS solovay-mpi COMPONENT mpi)
    install(FILES package/solovay-mpi.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT mpi)
endif()
install(TARGETS solovay solovay_static EXPORT solovay-targets
        LIBRARY COMPONENT library NAMELINK_COMPONENT main
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES ../include/solovay.h TYPE INCLUDE)
install(FILES package/completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME solovay)

# The man page gets its lists of names from the program.  A cross-compile with no emulator cannot run
# that, and installs the page as it is written, where each list is the command that prints it.
set(man_page "${PROJECT_SOURCE_DIR}/docs/solovay.1")
if(CMAKE_CROSSCOMPILING_EMULATOR OR NOT CMAKE_CROSSCOMPILING)
    add_custom_command(
        OUTPUT "${PROJECT_BINARY_DIR}/solovay.1"
        COMMAND "${CMAKE_COMMAND}" "-DPROGRAM=${CMAKE_CROSSCOMPILING_EMULATOR};$<TARGET_FILE:solovay_program>"
                "-DFROM=${man_page}" "-DTO=${PROJECT_BINARY_DIR}/solovay.1" -P "${CMAKE_CURRENT_LIST_DIR}/man-page.cmake"
        DEPENDS solovay_program "${man_page}" "${CMAKE_CURRENT_LIST_DIR}/man-page.cmake"
        VERBATIM)
    set(man_page "${PROJECT_BINARY_DIR}/solovay.1")
endif()
add_custom_target(man_page ALL DEPENDS "${man_page}")
install(FILES "${man_page}" DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

# The manual is laid out as in the source tree, with the header that it links to, so that its links work.
install(FILES ../README.md ../LICENSE TYPE DOC)
install(FILES ../CONTRIBUTING.md TYPE DOC OPTIONAL)
install(DIRECTORY ../docs ../include TYPE DOC PATTERN solovay.1 EXCLUDE)

# The copyright file has our licence, and the notices of what the CUDA kernels compile in.
file(READ ../LICENSE licence)
set(cuda_notices "")
if(fatbin)
    file(READ package/cuda-notices.txt cuda_notices)
    string(PREPEND cuda_notices "\n")
endif()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ../LICENSE package/cuda-notices.txt)
set(CPACK_SOLOVAY_COPYRIGHT "${CMAKE_CURRENT_BINARY_DIR}/copyright")
file(CONFIGURE OUTPUT "${CPACK_SOLOVAY_COPYRIGHT}" CONTENT "@licence@@cuda_notices@" @ONLY)
install(FILES "${CPACK_SOLOVAY_COPYRIGHT}" TYPE DOC)

file(RELATIVE_PATH headers_from_pc "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
configure_file(package/solovay.pc.in solovay.pc @ONLY)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/solovay.pc" DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

write_basic_package_version_file(solovay-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT solovay-targets NAMESPACE solovay:: DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/solovay)
install(FILES package/solovay-config.cmake package/find-gmp.cmake
              "${CMAKE_CURRENT_BINARY_DIR}/solovay-config-version.cmake"
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/solovay)

set(CPACK_GENERATOR TGZ)
if(EXISTS /etc/debian_version)
    list(APPEND CPACK_GENERATOR DEB)
endif()
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_SOURCE_IGNORE_FILES "/build[^/]*/;/\\.git/")
include(package/debian/packages.cmake)
include(CPack)
