"""Faults in what the user gave us. Each message names the cause and the way out."""


class PmrnError(ValueError):
    """Base of every error meant for the user. The message is plain text, never markup.

    Example:
        >>> import pmrn_core as pmrn
        >>> try:
        ...     pmrn.read_survey([])
        ... except pmrn.PmrnError as error:
        ...     print(error)
        No file was given.
    """


class DataError(PmrnError):
    """The data cannot be read, or cannot support what was asked.

    Example:
        >>> import pmrn_core as pmrn
        >>> try:
        ...     pmrn.Survey(cohort=[2001], age=[3], size=[-40], mature=[1])
        ... except pmrn.DataError as error:
        ...     print(error)
        `size` is -40 in row 1; it must be above 0.
    """


class SettingsError(PmrnError):
    """A setting is unknown, out of range or at odds with another.

    Example:
        >>> import pmrn_core as pmrn
        >>> try:
        ...     pmrn.read_survey("sample_data/cod_survey.csv", round_ages="up")
        ... except pmrn.SettingsError as error:
        ...     print(error)
        Round ages (`--round-ages`) is `up`; it must be one of down, nearest.
    """


class PmrnWarning(UserWarning):
    """A warning that can change the conclusion. `args[0]` is the entry of the result's `warnings`.

    Example:
        >>> import warnings
        >>> import pmrn_core as pmrn
        >>> with warnings.catch_warnings(action="error", category=pmrn.PmrnWarning):
        ...     norm = pmrn.fit(pmrn.simulate().data, pmrn.Barot(bootstrap=0))  # nothing to raise
    """
