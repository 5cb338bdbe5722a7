target_sources(midspin_objects PRIVATE averages.c error_bands.c error_drive.c error_estimate.c evolver.c
               explicit_limit.c footprint.c interrupt.c noise_step.c output_names.c progress.c restart.c schedule.c
               simulation.c snapshots.c spectrum.c stage_evaluate.c stage_relax.c stage_run.c stepping.c summary.c
               tabulator.c)
