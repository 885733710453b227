"""Published numbers beside ours. The tests check each one, and `write_validation.py` makes them a docs page."""

from validation import (
    checks,
    collapses,
    hake,
    jabba,
    life_history,
    pieces,
    real_stocks,
    recruitment,
    state_space,
    swordfish,
    whole_posterior,
)

CASES = [*swordfish.CASES, *hake.CASES, *real_stocks.CASES, *state_space.CASES, *jabba.CASES, *recruitment.CASES]
CASES += life_history.CASES
# Too long for the tests.
STUDIES = [*jabba.STUDIES, *whole_posterior.STUDIES, collapses.STUDY, pieces.STUDY, checks.STUDY]
