"""GNU Gama's gama-local input, after its manual and schema.

Lengths are in metres with sigmas in millimetres. An angle is in gons with sigmas in cc, or, if it
is written as d-m-s, in degrees with sigmas in seconds.
"""
