"""This package writes numbers, dates and names as people read them."""
