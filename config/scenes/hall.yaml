# An empty hall of 12 m by 10 m, so that a simulated scanner has walls to see.
# Boxes are [x, y, length, width].
boxes:
  - [6.05, 0.0, 0.1, 10.2]
  - [-6.05, 0.0, 0.1, 10.2]
  - [0.0, 5.05, 12.0, 0.1]
  - [0.0, -5.05, 12.0, 0.1]
