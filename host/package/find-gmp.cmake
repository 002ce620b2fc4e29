# Defines solovay::gmp and solovay::mpfr, each if it is found.  The build and the installed package both
# use this.
function(solovay_find_library name)
    string(TOUPPER ${name} prefix)
    find_path(${prefix}_INCLUDE_DIR ${name}.h)
    find_library(${prefix}_LIBRARY ${name})
    if(${prefix}_INCLUDE_DIR AND ${prefix}_LIBRARY AND NOT TARGET solovay::${name})
        add_library(solovay::${name} UNKNOWN IMPORTED)
        set_target_properties(solovay::${name} PROPERTIES IMPORTED_LOCATION "${${prefix}_LIBRARY}"
                                                          INTERFACE_INCLUDE_DIRECTORIES "${${prefix}_INCLUDE_DIR}")
    endif()
endfunction()

solovay_find_library(gmp)
solovay_find_library(mpfr)
if(TARGET solovay::gmp AND TARGET solovay::mpfr)
    set_target_properties(solovay::mpfr PROPERTIES INTERFACE_LINK_LIBRARIES solovay::gmp)
endif()
