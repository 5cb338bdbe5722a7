target_sources(midspin_objects PRIVATE composition.c error_budget.c explicit.c extrapolator.c gauss.c gauss_equation.c
               geometry.c history.c method.c midpoint.c midpoint_equation.c midpoint_snes.c midspin.c motion.c quadric.c
               recurrence.c shorts.c step_control.c stepper.c trust_region.c user_system.c)
