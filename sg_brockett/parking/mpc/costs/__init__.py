"""The running costs that depend on the pose, a file each."""
