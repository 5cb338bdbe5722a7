target_sources(midspin_objects PRIVATE chebyshev.c dynamics.c magnet.c observer.c preconditioner.c rates.c
               sparsity.c topology.c)
target_sources(midspin_objects PRIVATE floats.c landscape.c quasi_newton.c relax.c stability.c stiffness.c)
target_sources(midspin_objects PRIVATE structure_factor.c structure_factor_modes.c)
target_sources(midspin_objects PRIVATE forcing.c trace.c)
target_sources(midspin_objects PRIVATE probe.c)
