foreach(name IN ITEMS advected_particle forced_top free_top heisenberg_chain nambu perturbed_top point_vortices
                      spin_liquid standard_problem_4_in_c)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE midspin::midspin)
endforeach()
