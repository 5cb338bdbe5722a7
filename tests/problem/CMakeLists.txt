foreach(tool describe key_reference)
  add_executable(problem_${tool} ${tool}.c)
  target_link_libraries(problem_${tool} PRIVATE midspin_internal)
endforeach()
add_custom_target(key_reference COMMAND problem_key_reference > ${PROJECT_SOURCE_DIR}/docs/keys.md)

midspin_add_c_test(formula)
midspin_add_c_test(load RANKS 1 2)
midspin_add_c_test(refusals RANKS 1 3)
midspin_add_c_test(resume)
midspin_add_c_test(fuzz)
midspin_add_python_test(files)

# PETSc has no frame pointers, and the suppression of its leak needs the stack within it.
set_tests_properties(problem.fuzz.1 PROPERTIES ENVIRONMENT_MODIFICATION
                     ASAN_OPTIONS=string_append::fast_unwind_on_malloc=0:malloc_context_size=10)
