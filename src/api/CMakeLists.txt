target_sources(midspin_objects PRIVATE access.c call.c callbacks.c hosted.c life.c memory_table.c saving.c stages.c)
