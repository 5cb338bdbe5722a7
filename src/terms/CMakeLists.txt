target_sources(midspin_objects PRIVATE assembler.c biquadratic.c bytes.c callback.c cubic.c demag.c dmi.c exchange.c
               interlayer.c noise_bits.c slonczewski.c spin_orbit.c table.c thermal.c thickness.c uniaxial.c zeeman.c
               zhang_li.c)
