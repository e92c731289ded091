"""Measures of accuracy and speed. They break assumptions on purpose, so warnings are expected."""

import warnings

from pmrn_core import PmrnWarning

warnings.simplefilter("ignore", PmrnWarning)
