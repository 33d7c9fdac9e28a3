"""The series of the one root of an equation in an interval.

`counting` shows that the interval has no second root, `dominant_balance` proposes leading terms, and `newton` refines
one and shows that a root lies within the remainder. `rules/roots.py` joins the three.
"""
