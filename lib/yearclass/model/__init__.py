"""The population model and its likelihood, in plain NumPy that can be traced for gradients."""
