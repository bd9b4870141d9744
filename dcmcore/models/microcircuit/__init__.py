"""The canonical microcircuit of a cortical column."""
