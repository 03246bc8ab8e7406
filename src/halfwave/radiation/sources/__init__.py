"""Currents and incident waves, in the forms that the field kernels take."""
