target_sources(midspin_objects PRIVATE crystal.c crystal_bonds.c crystal_cell.c crystal_pairs.c crystal_shell.c fault.c
               grains.c imposed.c initial.c layout.c material.c mesh.c model.c sample.c survey.c texture.c)
