rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  duration:
    nanoseconds: 490000000
  files:
  - duration:
      nanoseconds: 490000000
    message_count: 250
    path: knee_0.mcap
    starting_time:
      nanoseconds_since_epoch: 1797751703369060966
  message_count: 250
  relative_file_paths:
  - knee_0.mcap
  starting_time:
    nanoseconds_since_epoch: 1797751703369060966
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 100
    topic_metadata:
      name: /joint_reference
      offered_qos_profiles: "- history: 1\n  depth: 200\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false\n"
      serialization_format: cdr
      type: sensor_msgs/msg/JointState
  - message_count: 100
    topic_metadata:
      name: /imu
      offered_qos_profiles: "- history: 1\n  depth: 200\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false\n"
      serialization_format: cdr
      type: sensor_msgs/msg/Imu
  - message_count: 50
    topic_metadata:
      name: /emg/raw
      offered_qos_profiles: "- history: 1\n  depth: 200\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false\n"
      serialization_format: cdr
      type: emg_msgs/msg/EmgBlock
  version: 5
