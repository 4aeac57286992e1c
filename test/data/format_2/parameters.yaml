/**:
  ros__parameters:
    goal: [0.1, 0.05, 0.4]
    goal_function: "min_time"
    gamma: 1.0
    max_linear_velocity: 0.22
    max_angular_velocity: 1.0
    max_linear_acceleration: 2.5
    max_angular_acceleration: 3.2
    min_linear_velocity: 0.01
    min_angular_velocity: 0.01
    command_delay: 0.1
    position_tolerance: 0.01
    yaw_tolerance: 0.017453292519943295
    allow_reverse: true
    hold_position: true
    max_pose_jump: 0.5
    resume_timeout: 5.0
    stall_timeout: 1.0
    pose_offset: [0.1, 0.0, 0.0]
    pose_type: "odometry"
    cmd_vel_type: "auto"
    initial_state: [0.0, 0.0, 0.0]
    plant: "unicycle"
    state_timeout: 0.5
    rate: 20.0
    base_max_linear_velocity: null
    base_max_angular_velocity: null
    base_max_linear_acceleration: null
    base_max_angular_acceleration: null
    base_delay: null
    base_lag: 0.0
    base_linear_deadband: 0.0
    base_angular_deadband: 0.0
    base_command_step: 0.01
    base_speed_gain: 1.0
    base_turn_gain: 0.9
    base_pose_offset: null
    position_noise: 0.001
    yaw_noise: 0.002
    base_can_reverse: true
    seed: 0
    command_timeout: 0.5
    use_sim_time: false
    lockstep: false
    duration: 90.0
    stop_on_arrival: true
    wait_for_recorder: true
