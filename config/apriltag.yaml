# Docks on a tag that apriltag_ros finds. That node publishes each tag as a TF frame, named after
# its family and id, with z along the tag's normal. Add your robot's limits to this file.
/**:
  ros__parameters:
    plant: unicycle
    dock_frame: "tag36h11:0"
    dock_normal: z
    camera_fov: 1.08                # 62 degrees; 2 atan(width / 2 fx) for your camera
    goal_frame: dock
    docked_pose: [-0.3, 0.0, 0.0]   # for DockRobot: 0.3 m before the tag, facing it
    approach_distance: 0.1
    approach_direction: forward
