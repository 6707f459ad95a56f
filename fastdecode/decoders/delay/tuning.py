"""Every number of the decoder for a given delay that was fitted by experiment, and what it trades.

`python -m bench.tune_delay` varies each one, and shows errors and time beside those of the value here.
Decoders read them when they are built. Lengths are in units of the code's least delay.
"""

STRIDES = 30
"""A short window moves by this part of itself. Longer steps waste delay, and shorter ones time."""
AMPLE, LONGEST = 3.0, 16.0
"""Half of any delay beyond the first length goes into longer steps, and none beyond the second is used."""
LEAST_SWEEPS, TRIAL_SWEEPS, MOST_SWEEPS = 2, 4, 10
"""The sweeps for each stride: always, between two looks at a lane's progress, and before a search."""

BELIEF_ROOM, LEAST_CAP = 30.0, 6.0
"""Min-sum's messages stop at the first LLR over a bit's mean degree, but not below the second.

Larger ones let a few wrong bits support each other so firmly that no doubt arises.
"""
SURE_LLR, SURE_SHARE = 20.0, 0.83
"""A belief leaves no doubt from this LLR on, or from this share of what all its checks but one can send."""
MEASURED = 512
"""With fewer LLRs in each measurement, their unit wavers enough to cost frames."""
SEARCH_SPAN, SEARCH_ROWS = 2.5, 1024
"""A search looks this far ahead. With more rows than that in its region, it gains little and is not made."""
REOPENED = 4
"""The strides of guesses that the next search solves again, so that a wrong one does not spread."""
GUESSES, CALM = 8, 6
"""A lane is lost after so many guesses and suspect patterns, until it has had none for so many strides."""
LEGS, LEG_SWEEPS, LEG_ROWS = 32, 16, 280
"""The budget of a search. A region of more rows gets fewer legs, for about the same work."""
MEMORY_WEIGHTS = -0.4, 0.65
"""The range of the random weights of a leg."""
PAIRS = 40
"""The least reliable bits among which re-encoding tries all pairs."""
CHECK_LLR, MENDING_LLR = 4.0, 1.25
"""What a failed check costs when a leg's lanes are compared, and when an estimate meets a pattern."""
TRUSTED_LLR, WATCHED_LLR = 12.0, 8.0
"""A search ends at a pattern with at most the first excess. Above the second, the next position is searched
too: a pattern that is wrong further on would make message passing sure of its errors."""
HEAD, SUSPECT_SHARE, ASTRAY_SHARE = 0.4, 0.82, 0.95
"""The head of a pattern is this part of its span. If chance explains it once the checks count only by the
first share, it is suspect. By the second, the lane has gone astray."""
HINT_LLR = 2.0
"""The messages with which decoding goes on from a trusted pattern."""
