target_sources(midspin_objects PRIVATE footprint.c interrupt.c job.c launch.c output_names.c progress.c recorder.c
               restart.c snapshots.c summary.c)
