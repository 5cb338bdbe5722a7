target_sources(midspin_objects PRIVATE formula.c scan.c separate.c tree.c value.c)
