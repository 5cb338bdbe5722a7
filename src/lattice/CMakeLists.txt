target_sources(midspin_objects PRIVATE columns.c halo.c lattice.c live_rows.c partition.c passes.c site_scalar.c)
