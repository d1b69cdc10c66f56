"""This feature writes the EU's Pillar 3 and COREP returns, as XBRL-CSV packages and review workbooks."""
