"""FECGSYNDB's cases."""

from typing import Literal, TypeAlias, get_args

#: none: no noise. c0: noise, as in all that follow. c1: fetal movement. c2: both rates change.
#: c3: a contraction. c4: ectopic beats in both hearts. c5: twins.
Case: TypeAlias = Literal["none", "c0", "c1", "c2", "c3", "c4", "c5"]
CASES: tuple[Case, ...] = get_args(Case)
