"""The default law: time-optimal model predictive control, by real-time iteration."""
