# A charger at a wall, for a robot that reaches 0.2 m ahead of the origin, in a room with a crate
# and a pillar. Boxes are [x, y, length, width], and may have a yaw; circles are [x, y, radius].
boxes:
  - [0.301, 0.0, 0.2, 0.45]
  - [0.45, 0.0, 0.1, 3.4]
  - [-2.55, 0.0, 0.1, 3.4]
  - [-1.05, 1.35, 3.1, 0.1]
  - [-1.05, -1.65, 3.1, 0.1]
  - [-1.7, -0.9, 0.6, 0.4, 0.4]
circles:
  - [-0.2, 0.85, 0.12]
