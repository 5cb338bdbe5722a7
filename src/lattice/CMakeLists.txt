target_sources(midspin_objects PRIVATE balance.c box_array.c census.c columns.c halo.c lattice.c live_rows.c partition.c
               passes.c rounded_halo.c site_scalar.c)
