"""The `fecgmon` command, the dashboard, evaluation and reports."""
