"""WFDB records.

Read here because importing wfdb-python, with pandas, takes longer than analysing minutes of signal,
and because it opens neither a file that was cut short nor an upper-case `.HEA`. The tests compare
every format with it.
"""
