"""The mode, its covariance, and posterior draws."""
