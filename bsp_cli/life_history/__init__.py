"""`bsp prior`: a prior on r from life history (McAllister, Pikitch and Babcock 2001)."""
