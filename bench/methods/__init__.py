"""The results of the published methods. Each module prints its tables and draws its plot."""
