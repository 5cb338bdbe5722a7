target_sources(midspin_objects PRIVATE biquadratic.c cubic.c dmi.c exchange.c interlayer.c noise_bits.c slonczewski.c
               spin_orbit.c thermal.c uniaxial.c zeeman.c zhang_li.c)
