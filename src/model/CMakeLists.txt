target_sources(midspin_objects PRIVATE crystal.c crystal_bonds.c crystal_cell.c crystal_pairs.c crystal_shell.c)
target_sources(midspin_objects PRIVATE assemble.c fault.c grains.c imposed.c initial.c layout.c material.c mesh.c
               model.c sample.c survey.c texture.c thickness.c)
target_sources(midspin_objects PRIVATE forecast.c forecast_bounds.c forecast_course.c forecast_interval.c
               forecast_signal.c)
