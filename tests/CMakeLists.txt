set(one_machine ${PROJECT_SOURCE_DIR}/cluster/one_machine.env)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${one_machine})
file(STRINGS ${one_machine} MIDSPIN_TEST_ENVIRONMENT REGEX "^[A-Z]")
list(APPEND MIDSPIN_TEST_ENVIRONMENT
     OMPI_MCA_odls_base_sigkill_timeout=0 PYTHONDONTWRITEBYTECODE=1
     PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/support:${PROJECT_BINARY_DIR}/python
     MIDSPIN=${PROJECT_BINARY_DIR}/midspin MIDSPIN_BUILD=${PROJECT_BINARY_DIR} MPIEXEC=${MPIEXEC_EXECUTABLE})
option(MIDSPIN_TESTS_YIELD "Make the waiting ranks of MPICH yield in the tests" OFF)
add_library(yield MODULE support/yield.c)
target_link_libraries(yield PRIVATE ${CMAKE_DL_LIBS})
if(MIDSPIN_TESTS_YIELD)
  list(APPEND MIDSPIN_TEST_ENVIRONMENT LD_PRELOAD=$<TARGET_FILE:yield>)
endif()
if(MIDSPIN_SANITIZE)
  list(APPEND MIDSPIN_TEST_ENVIRONMENT ASAN_OPTIONS=allocator_may_return_null=1 LSAN_OPTIONS=print_suppressions=0
       UBSAN_OPTIONS=print_stacktrace=1)
endif()

function(midspin_has_numpy result candidate)
  execute_process(COMMAND ${candidate} -c "import numpy, pytest" RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
  if(failed)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()
find_program(MIDSPIN_PYTHON python3 HINTS /usr/bin VALIDATOR midspin_has_numpy)

# Runs without mpirun would share one Open MPI session folder, which one may remove while another starts.
function(midspin_set_environment test)
  set_property(TEST ${test} PROPERTY ENVIRONMENT
               ${MIDSPIN_TEST_ENVIRONMENT} OMPI_MCA_orte_tmpdir_base=${CMAKE_CURRENT_BINARY_DIR}/${test}.mpi)
endfunction()

# midspin_add_c_test(NAME [RANKS n...] [LABELS label...]): NAME.c, run once for each rank count.
function(midspin_add_c_test name)
  cmake_parse_arguments(ARG "" "" "RANKS;LABELS" ${ARGN})
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
  set(target test_${folder}_${name})
  add_executable(${target} ${name}.c)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(${target} PRIVATE midspin_internal)
  if(NOT ARG_RANKS)
    set(ARG_RANKS 1)
  endif()
  foreach(ranks IN LISTS ARG_RANKS)
    set(launcher "")
    if(ranks GREATER 1)
      set(launcher ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks})
    endif()
    add_test(NAME ${folder}.${name}.${ranks} COMMAND ${launcher} $<TARGET_FILE:${target}>)
    set_tests_properties(${folder}.${name}.${ranks} PROPERTIES PROCESSORS ${ranks} LABELS "${ARG_LABELS}" TIMEOUT 600)
    midspin_set_environment(${folder}.${name}.${ranks})
  endforeach()
endfunction()

# midspin_add_python_test(NAME [LABELS label...]): test_NAME.py under pytest. If all of it skips, CTest shows a skip.
function(midspin_add_python_test name)
  cmake_parse_arguments(ARG "" "" "LABELS" ${ARGN})
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
  add_test(NAME ${folder}.${name}
           COMMAND ${MIDSPIN_PYTHON} -m pytest -q -rsP -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py)
  set_tests_properties(${folder}.${name} PROPERTIES LABELS "${ARG_LABELS}"
                       TIMEOUT 1800 SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in ")
  midspin_set_environment(${folder}.${name})
endfunction()

# midspin_add_package_test(NAME [RANKS n...] [LABELS label...]): the same for a test that loads the library into Python.
# With RANKS, pytest itself runs on each of those counts of ranks.
function(midspin_add_package_test name)
  cmake_parse_arguments(ARG "" "" "RANKS;LABELS" ${ARGN})
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
  midspin_add_python_test(${name} LABELS ${ARG_LABELS})
  set(tests ${folder}.${name})
  list(REMOVE_ITEM ARG_RANKS 1)
  foreach(ranks IN LISTS ARG_RANKS)
    add_test(NAME ${folder}.${name}.${ranks}
             COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MIDSPIN_PYTHON} -m pytest -q -x
                     -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py)
    set_tests_properties(${folder}.${name}.${ranks} PROPERTIES PROCESSORS ${ranks} LABELS "${ARG_LABELS}" TIMEOUT 600)
    midspin_set_environment(${folder}.${name}.${ranks})
    list(APPEND tests ${folder}.${name}.${ranks})
  endforeach()
  if(MIDSPIN_PYTHON_HAS_OTHER_MPI)
    set_tests_properties(${tests} PROPERTIES DISABLED ON)
  endif()
  # The sanitizer must be loaded before Python, whose own leaks are not ours. The C tests of the API look for those.
  if(MIDSPIN_SANITIZE)
    foreach(library libasan.so libstdc++.so)
      execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=${library} OUTPUT_VARIABLE path
                      OUTPUT_STRIP_TRAILING_WHITESPACE)
      string(APPEND preloaded " ${path}")
    endforeach()
    set_property(TEST ${tests} PROPERTY ENVIRONMENT_MODIFICATION "LD_PRELOAD=set:${preloaded}"
                 ASAN_OPTIONS=string_append::detect_leaks=0)
  endif()
endfunction()
option(MIDSPIN_PYTHON_HAS_OTHER_MPI "Leave out the tests that need an mpi4py of this build's MPI" OFF)

file(GLOB folders CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list_file IN LISTS folders)
  cmake_path(GET list_file PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()

# It is declared in any case, so that the linters see it.
add_library(leak_rules OBJECT EXCLUDE_FROM_ALL support/leaks.c)
target_link_libraries(leak_rules PRIVATE midspin_dependencies)

function(midspin_add_leak_rules folder)
  get_directory_property(targets DIRECTORY ${folder} BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(type ${target} TYPE)
    if(type STREQUAL EXECUTABLE)
      target_link_libraries(${target} PRIVATE leak_rules)
    endif()
  endforeach()
  get_directory_property(inner DIRECTORY ${folder} SUBDIRECTORIES)
  foreach(each IN LISTS inner)
    midspin_add_leak_rules(${each})
  endforeach()
endfunction()
if(MIDSPIN_SANITIZE)
  midspin_add_leak_rules(${PROJECT_SOURCE_DIR})
endif()
