"""The paper of Godrèche and Luck recomputed: its claims as data, their audit, its figures and the report.

`claims` holds what is printed, in the language of `notation`. Each claim names one of the `roads`, which
computes the quantities in it without the printed formula, and `checks` compares the two.
"""
