"""Faults in what the user gave us. Each message names the cause and the way out."""


class PmrnError(ValueError):
    """Base of every error meant for the user. The message is plain text, never markup."""


class DataError(PmrnError):
    """The data cannot be read, or cannot support what was asked."""


class SettingsError(PmrnError):
    """A setting is unknown, out of range or at odds with another."""
