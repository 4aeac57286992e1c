# A parallel slot 0.8 m long, for a robot of 0.5 x 0.36 m at the origin, 4 cm from the kerb.
boxes:
  - [0.65, 0.0, 0.5, 0.36]
  - [-0.65, 0.0, 0.5, 0.36]
  - [0.0, -0.27, 4.0, 0.1]
