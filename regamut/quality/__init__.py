"""How far one picture is from another: metrics, plots and report pages.

The modules cite their sources by author and year. docs/metrics.md gives each in full.
"""
