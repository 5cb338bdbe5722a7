# Each folder adds its files to midspin_objects.
add_library(midspin_objects OBJECT)
set_target_properties(midspin_objects PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
target_include_directories(midspin_objects PUBLIC ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(midspin_objects PRIVATE MIDSPIN_VERSION="${PROJECT_VERSION}")
target_link_libraries(midspin_objects PUBLIC midspin_dependencies)

function(midspin_add_folder)
  file(GLOB sources CONFIGURE_DEPENDS *.c)
  target_sources(midspin_objects PRIVATE ${sources})
endfunction()

file(GLOB folders CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list_file IN LISTS folders)
  cmake_path(GET list_file PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()

# Tests link this, to reach the functions that the shared library hides.
add_library(midspin_internal STATIC)
target_link_libraries(midspin_internal PUBLIC midspin_objects)

# libmidspin. Its headers use the types of PETSc and MPI, so its users get the very PETSc that it was built with.
add_library(midspin_library SHARED)
add_library(midspin::midspin ALIAS midspin_library)
set_target_properties(midspin_library PROPERTIES OUTPUT_NAME midspin EXPORT_NAME midspin VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR} LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(midspin_library INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_include_directories(midspin_library SYSTEM INTERFACE ${PETSC_INCLUDE_DIRS})
target_link_libraries(midspin_library PRIVATE midspin_objects INTERFACE ${PETSC_LINK_LIBRARIES} MPI::MPI_C m)
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/package/exports.map)
target_link_options(midspin_library PRIVATE LINKER:--version-script=${exports})
set_property(TARGET midspin_library PROPERTY LINK_DEPENDS ${exports})

add_executable(midspin main.c)
set_target_properties(midspin PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(midspin PRIVATE midspin::midspin)
