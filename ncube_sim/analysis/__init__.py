"""Questions that take many runs to answer: calibration and isoefficiency."""
