"""Published numbers beside ours. The tests check each one, and `write_validation.py` makes them a docs page."""

from validation import collapses, hake, real_stocks, recruitment, state_space, swordfish, whole_posterior

CASES = [*swordfish.CASES, *hake.CASES, *real_stocks.CASES, *state_space.CASES, *recruitment.CASES]
STUDIES = [*whole_posterior.STUDIES, collapses.STUDY]  # Too long for the tests.
