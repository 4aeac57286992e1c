# A bay for a robot of 0.5 x 0.36 m at the origin, with 4 cm to spare on three sides, in a room
# with a pillar and a crate. Boxes are [x, y, length, width], and may have a yaw; circles are
# [x, y, radius].
boxes:
  - [0.02, 0.91, 0.54, 1.38]
  - [0.02, -0.91, 0.54, 1.38]
  - [0.34, 0.0, 0.1, 3.2]
  - [-1.255, 1.65, 3.29, 0.1]
  - [-1.255, -1.65, 3.29, 0.1]
  - [-2.85, 0.0, 0.1, 3.2]
  - [-1.5, -0.9, 0.6, 0.4, 0.4]
circles:
  - [-1.25, 0.35, 0.15]
