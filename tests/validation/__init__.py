"""Published numbers beside ours. The tests check each one, and `write_validation.py` makes them a docs page."""

from validation import hake, real_stocks, recruitment, swordfish

CASES = [*swordfish.CASES, *hake.CASES, *real_stocks.CASES, *recruitment.CASES]
