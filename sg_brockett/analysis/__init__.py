"""From a run or a bag to figures, pictures and a report."""
