# For find_package(massieu). The folder may be moved.
#
#   massieu::massieu   the static library
#   massieu::shared    the shared library, if the export has one
#   massieu::fortran   the static library with the module `massieu`, if the project has enabled Fortran

get_filename_component(_massieu_root "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

if(NOT TARGET massieu::massieu)
  add_library(massieu::massieu STATIC IMPORTED)
  set_target_properties(massieu::massieu PROPERTIES
    IMPORTED_LOCATION "${_massieu_root}/lib/libmassieu.a"
    INTERFACE_INCLUDE_DIRECTORIES "${_massieu_root}/include")
  if(UNIX)
    set_target_properties(massieu::massieu PROPERTIES INTERFACE_LINK_LIBRARIES m)
  endif()
endif()

foreach(_massieu_name libmassieu.so libmassieu.dylib massieu.dll)
  if(EXISTS "${_massieu_root}/lib/${_massieu_name}" AND NOT TARGET massieu::shared)
    add_library(massieu::shared SHARED IMPORTED)
    set_target_properties(massieu::shared PROPERTIES
      IMPORTED_LOCATION "${_massieu_root}/lib/${_massieu_name}"
      IMPORTED_IMPLIB "${_massieu_root}/lib/libmassieu.dll.a"
      INTERFACE_INCLUDE_DIRECTORIES "${_massieu_root}/include")
  endif()
endforeach()

# A compiled module suits one compiler only, so it is built with the project.
if(CMAKE_Fortran_COMPILER_LOADED AND NOT TARGET massieu::fortran)
  add_library(massieu_fortran STATIC EXCLUDE_FROM_ALL "${_massieu_root}/include/massieu.f90")
  set_target_properties(massieu_fortran PROPERTIES
    Fortran_MODULE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/massieu_modules"
    POSITION_INDEPENDENT_CODE ON)
  target_include_directories(massieu_fortran INTERFACE "${CMAKE_CURRENT_BINARY_DIR}/massieu_modules")
  target_link_libraries(massieu_fortran PUBLIC massieu::massieu)
  add_library(massieu::fortran ALIAS massieu_fortran)
endif()

unset(_massieu_name)
unset(_massieu_root)
