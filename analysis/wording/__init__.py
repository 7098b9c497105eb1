"""The findings in words. A sentence says what the cells showed, and no more.

Text is written once, in the light notation of `notation`, and set from there for the terminal, the
page, the figures and LaTeX.
"""
