target_sources(midspin_objects PRIVATE
               arena.c check.c command_line.c formula.c formula_scan.c formula_separate.c
               formula_tree.c help.c key_lookup.c keys.c
               leaf.c node.c number.c overrides.c petsc_options.c problem.c read.c resolved.c resume.c source.c store.c
               value.c word_table.c words.c)
target_link_libraries(midspin_objects PUBLIC ZLIB::ZLIB) # found with libpng
