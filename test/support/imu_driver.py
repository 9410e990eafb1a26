"""Someone else's driver: it repeats the simulated thigh on the given topic, best effort, as drivers do."""

import contextlib
import os
import sys

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu

with contextlib.suppress(PermissionError):  # like the suite's own nodes, or a busy machine makes it late
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(30))
rclpy.init(args=[])
node = rclpy.create_node("outside_driver")
node.create_subscription(
    Imu, "thigh/imu", node.create_publisher(Imu, sys.argv[1], qos_profile_sensor_data).publish, 200
)
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
