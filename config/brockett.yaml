# The paper's case. Sampled, its law crawls near the origin, so the rate and the tolerance
# are ones at which it still keeps pace with continuous time.
/**:
  ros__parameters:
    plant: brockett
    gamma: 0.1
    initial_state: [0.2, 0.2, 0.2]
    rate: 200.0
    tolerance: 0.02
