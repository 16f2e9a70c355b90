# massieu export CO2 R32 -o out
# cmake -S examples/exported -B build -DCMAKE_PREFIX_PATH=$PWD/out && cmake --build build
cmake_minimum_required(VERSION 3.16)
project(massieu_examples C)

include(CheckLanguage)
check_language(Fortran)
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
endif()

find_package(massieu REQUIRED)

add_executable(shock_tube shock_tube.c)
target_link_libraries(shock_tube massieu::massieu)

if(TARGET massieu::fortran)
  add_executable(heat_pump heat_pump.f90)
  target_link_libraries(heat_pump massieu::fortran)
endif()
