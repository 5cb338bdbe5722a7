target_sources(midspin_objects PRIVATE check_files.c check_install.c check_problems.c command_line.c ensemble.c help.c
               members.c program.c single_run.c)
