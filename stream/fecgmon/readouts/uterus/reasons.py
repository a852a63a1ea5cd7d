"""The values of `Uterus.detail`: why the activity is not known."""

#: The device has filtered the slow content away.
NOT_AVAILABLE = "not available"
#: Every lead is off, or the tocogram is missing or stuck.
NO_SIGNAL = "no signal"
#: The resting level is not known yet.
LEARNING = "learning"
#: Movement hides the uterus.
MOTION = "motion"
