"""The two ways in which a request can fail."""


class InputError(ValueError):
    """The input is at fault. The message names the line, atom or option, and the remedy."""


class ComputationError(RuntimeError):
    """The input is valid, but the computation gave no result that can be trusted."""
