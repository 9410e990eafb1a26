"""The operator console: a ROS node that serves a page. It runs as a process of its own."""
