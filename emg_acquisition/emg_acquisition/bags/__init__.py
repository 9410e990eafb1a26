"""rosbag2, the native recording format. Reading and converting need no ROS."""
