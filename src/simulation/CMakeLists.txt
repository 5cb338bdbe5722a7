target_sources(midspin_objects PRIVATE averages.c columns.c condition.c evolver.c fields.c parameters.c rest.c
               schedule.c simulation.c stage.c stepping.c)
