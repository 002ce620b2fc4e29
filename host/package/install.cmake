# Nothing installed holds an absolute path, so a prefix can be moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS solovay_program)
if(TARGET solovay-mpi)
    install(TARGETS solovay-mpi)
endif()
install(TARGETS solovay solovay_static EXPORT solovay-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES ../include/solovay.h TYPE INCLUDE)
install(FILES ../docs/solovay.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES package/completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME solovay)
install(FILES ../README.md ../LICENSE TYPE DOC)
install(DIRECTORY ../docs TYPE DOC PATTERN solovay.1 EXCLUDE)

file(RELATIVE_PATH headers_from_pc "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
configure_file(package/solovay.pc.in solovay.pc @ONLY)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/solovay.pc" DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

write_basic_package_version_file(solovay-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT solovay-targets NAMESPACE solovay:: DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/solovay)
install(FILES package/solovay-config.cmake package/find-gmp.cmake
              "${CMAKE_CURRENT_BINARY_DIR}/solovay-config-version.cmake"
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/solovay)

# MPI is only suggested, since solovay itself runs without it.
set(CPACK_GENERATOR TGZ DEB)
set(CPACK_PACKAGE_CONTACT "The solovay project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libc6, libgmp10, zlib1g")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libgmp-dev, openmpi-bin")
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_SOURCE_IGNORE_FILES "/build[^/]*/;/\\\\.git/")
include(CPack)
