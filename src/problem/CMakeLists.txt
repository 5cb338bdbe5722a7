target_sources(midspin_objects PRIVATE check.c key_lookup.c keys.c leaf.c overrides.c petsc_options.c problem.c read.c
               resolved.c resume.c store.c)
