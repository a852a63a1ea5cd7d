"""A recording's report: `findings` become `parts`, which are written as pages or as HTML."""
