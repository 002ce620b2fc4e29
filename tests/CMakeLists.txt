if(fatbin)
 add_subdirectory(gpusim)
endif()
