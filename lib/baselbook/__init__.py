"""Four papers from the Basel II debate on credit-risk capital, recomputed and checked."""

__version__ = "0.1.0"
