"""From a recording to clean trials, with a count and a reason for all that is removed."""
