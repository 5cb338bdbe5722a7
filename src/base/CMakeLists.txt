target_sources(midspin_objects PRIVATE error.c event.c field.c machine.c memory.c random.c spans.c status.c)
