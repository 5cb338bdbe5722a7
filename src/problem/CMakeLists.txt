target_sources(midspin_objects PRIVATE array.c check.c ensemble_spec.c key_lookup.c keys.c leaf.c option_checks.c
               overrides.c petsc_options.c problem.c read.c resolved.c resume.c schema.c stage_spec.c store.c)
