"""Velocity commands for a wheelchair."""

from __future__ import annotations

from geometry_msgs.msg import TwistStamped

from exo_bridge.bridge import Command
from exo_bridge.outputs.base import Output


class Twist(Output):
    message_type = TwistStamped
    idle = Command([0.0, 0.0], [0.0, 0.0])  # silence would leave the last speed in force

    def encode(self, command: Command) -> TwistStamped:
        message = TwistStamped()
        message.header.stamp = self.node.get_clock().now().to_msg()
        message.header.frame_id = self.settings.drive.frame
        message.twist.linear.x, message.twist.angular.z = command.velocities
        return message

    def decode(self, message: TwistStamped) -> list[float]:
        return [message.twist.linear.x, message.twist.angular.z]
