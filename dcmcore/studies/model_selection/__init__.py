"""Which of four models generated a pair of signals (Xiang 2017)."""
