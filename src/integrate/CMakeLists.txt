target_sources(midspin_objects PRIVATE extrapolator.c geometry.c history.c method.c midpoint.c midpoint_equation.c midpoint_snes.c
               midspin.c quadric.c step_control.c stepper.c trust_region.c user_system.c)
target_sources(midspin_objects PRIVATE composition.c error_budget.c explicit.c gauss.c gauss_equation.c motion.c
               recurrence.c shorts.c)
