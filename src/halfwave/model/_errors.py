"""The exceptions and the warning of the whole package."""


class HalfwaveError(ValueError):
    """Input that halfwave refuses. The message gives the place, the rule and the value received."""


class UnsupportedError(HalfwaveError):
    """Valid input that asks for something halfwave does not model, such as a buried wire."""


class HalfwaveWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""
