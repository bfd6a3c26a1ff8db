"""Self-contained HTML pages: no file beside them, and nothing fetched."""

from regamut.quality.report.compare_page import comparison_page
from regamut.quality.report.dataset_page import Case, evaluation_page

__all__ = ["Case", "comparison_page", "evaluation_page"]
