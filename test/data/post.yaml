# A post between the start and the goals of the fault campaign.
circles:
  - [0.32, 0.02, 0.04]
