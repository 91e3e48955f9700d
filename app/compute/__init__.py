"""The numerical core: arrays in, arrays out, in SI units."""
