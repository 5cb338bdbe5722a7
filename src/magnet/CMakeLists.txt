target_sources(midspin_objects PRIVATE chebyshev.c coupling.c demag_field.c drive.c dynamics.c floats.c forcing.c
               landscape.c magnet.c observer.c preconditioner.c probe.c quasi_newton.c rates.c relax.c sparsity.c
               stability.c stiffness.c structure_factor.c structure_factor_modes.c term.c topology.c trace.c)
