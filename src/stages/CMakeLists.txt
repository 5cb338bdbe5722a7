target_sources(midspin_objects PRIVATE crossing.c error_bands.c error_drive.c error_estimate.c evaluate.c evolving.c
               explicit_limit.c field_sweep.c noise_step.c relax.c relaxing.c run.c structure_factor_table.c table.c
               temperature_sweep.c)
