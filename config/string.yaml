# A string excited from a small pluck to the energy 1.
/**:
  ros__parameters:
    plant: string
    gamma: 0.5
    omega0: 1.0
    nonlinearity: 1.0
    target_energy: 1.0
    initial_state: [0.1, 0.0, 0.0, 0.05]
