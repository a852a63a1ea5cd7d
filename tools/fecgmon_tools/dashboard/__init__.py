"""The terminal dashboard: one more subscriber to one or more monitors.

Messages go from `feed` into `state`, which `widgets` paint with the tools in `drawing`.
"""

from fecgmon_tools.dashboard.app import run_dashboard

__all__ = ["run_dashboard"]
