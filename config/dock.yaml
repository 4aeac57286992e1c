# A simulated robot that docks 0.3 m before a marker, on odometry that drifts.
/**:
  ros__parameters:
    plant: unicycle
    goal: [-0.3, 0.0, 0.0]
    goal_frame: dock
    camera_fov: 1.08
    dock_pose: [1.1, 0.3, -0.2]
    odom_distance_drift: 0.01
    odom_turn_drift: 0.02
