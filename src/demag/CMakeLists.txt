set(convolutions convolve_double.c convolve_single.c)
target_sources(midspin_objects PRIVATE axis.c cell_tensor.c demag.c filter.c gather.c least_squares.c level_double.c
               level_single.c packing.c pencils.c point_tensor.c spectrum.c split.c split_fit.c split_layout.c split_plan.c
               split_points.c support.c transpose.c whole_lines.c ${convolutions})

# Without signed zeros x + 0 is x, so the compiler prunes the butterflies that read padding. The ABI for vector
# arguments does not matter, since the functions that take them are all inlined.
set_source_files_properties(${convolutions} level_double.c level_single.c spectrum.c TARGET_DIRECTORY midspin_objects
                            PROPERTIES COMPILE_OPTIONS "-fno-signed-zeros;-Wno-psabi")
