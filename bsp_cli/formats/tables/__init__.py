"""Tables of catch and CPUE, from text and workbooks."""
