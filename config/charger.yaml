# A simulated robot that stands against a solid charger, which it knows only through its scanner.
# Try it with: sg_brockett run unicycle --config charger --teach "[-1.3, 0.5, 1.0]"
/**:
  ros__parameters:
    plant: unicycle
    footprint: [0.2, 0.17, -0.2, 0.17, -0.2, -0.17, 0.2, -0.17]
    obstacle_source: scan
    scan_offset: [0.0, 0.0, 0.0]
    docked_when: charging
    max_linear_velocity: 0.4
    scene: charger
    scanner: lds02
    solid: true
    wheel_spin: 1.0
    charger_pose: [0.0, 0.0, 0.0]
    dock_slip: 0.1
    odom_distance_drift: 0.01
    odom_turn_drift: 0.02
