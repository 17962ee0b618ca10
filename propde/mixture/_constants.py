"""The constants of steps 3 to 6, each with its reason. The method's page says which were tuned."""

# Step 3: the null

# In centring the contrasts, a gene's weight falls off with this many times its squared t, so that
# changed genes hardly count.
FALL_OFF = 2

# Beyond this many degrees of freedom, t is as good as normal.
MOST_DF = 1000

# The uncertainty of the null's width, ζ, is learned from a few contrasts. So it grows by t over the
# normal at this quantile.
UNCERTAINTY_LEVEL = 0.975

# ζ, for data that cannot show their own. This is a measurement: about the median in the benchmark's
# experiments of 3 to 5 a group.
TYPICAL_UNCERTAINTY = 0.15

# Step 4: the models

# Effects below this many standard errors look like a slightly wider null, so no component may
# lie wholly below it.
RESOLUTION = 1.25

GRID_STEP = 1.2  # each candidate is this many times the one before
BELOW = 6  # candidates below the resolution
LEAST_SPAN = 4  # the candidates run to at least this many resolutions, to hold a flat component
BLUR = 0.05  # a candidate stands for its whole cell: an SD of about this share of its size

# A gene's effect is a candidate times (its standard error / the median one) to one of these powers:
# 0 if noisy genes change no more than quiet ones, 1 if changes are in proportion to the noise.
POWERS = (0.0, 0.5, 1.0)

# A flat component is uniform from 0 to at least this many resolutions. Its small effects are
# counted only because its large ones can be seen.
REACH = 2.5
COMPONENT_STEP = 2  # candidates from one flat component's end to the next; closer is too alike

# How far chance may have widened the null, in SDs of the log: from bold to cautious.
SETTINGS = (-2, -1, 0, 1, 2)

# Effects below the resolution are inferred, and not seen. The outer settings make them this many
# times as dense as a flat component implies, or as sparse.
PEAK = 2.5

# Real noise has heavier tails than theory gives it, and any excess would be counted as change. The
# null's degrees of freedom may be wrong by this factor, and the cautious settings go this much
# further than the bold ones.
TAILS = 1.25

# Step 5: the average

# No model is exact, so any number of genes tells less than this many perfect ones would.
MOST_GENES = 1000

# A power with no more weight than this could hardly move the answer, and is not fitted further.
LEAST_WEIGHT = 0.02

# The interval carries the settings on to this many SDs, which leaves out 1 part in 16,000.
FAR_SETTING = 4

# Step 6: single genes

# Few genes inform the prior's far tail, so a gene that surely changed moves no further than it
# would if the effects had the heavy tails of t₃: by this many standard errors, over its z.
TAIL_LIMIT = 4
