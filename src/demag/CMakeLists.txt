set(convolutions convolve_double.c convolve_single.c)
midspin_add_folder()

# Without signed zeros x + 0 is x, so the compiler prunes the butterflies that read padding. The ABI for vector
# arguments does not matter, since the functions that take them are all inlined.
set_source_files_properties(${convolutions} level_double.c level_single.c spectrum.c TARGET_DIRECTORY midspin_objects
                            PROPERTIES COMPILE_OPTIONS "-fno-signed-zeros;-Wno-psabi")
