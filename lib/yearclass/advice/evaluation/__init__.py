"""Harvest strategies tried in closed loop (Smith et al. 1996, chapter 3)."""
