"""The mixture's five constants. `make benchmark` records what dropping each one costs."""

# Effects below this many standard errors look like a slightly wider null, so no group of effects
# may lie wholly below it.
RESOLUTION = 1.25

# A flat group of effects runs from 0 to at least this many resolutions. Its small effects are
# counted only because its large ones can be seen.
REACH = 2.5

# Effects below the resolution are inferred, and not seen. The interval allows them to be this many
# times as dense as a flat group implies, or as sparse.
PEAK = 2.5

# Real noise has heavier tails than theory gives it, and any excess would be counted as change. The
# null's degrees of freedom may be wrong by this factor, and bad luck may go this much further.
TAILS = 1.25

# No model is exact, so any number of genes tells less than this many perfect ones would.
MOST_GENES = 1000
