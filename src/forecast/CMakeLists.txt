target_sources(midspin_objects PRIVATE bounds.c course.c forecast.c interval.c signal.c)
