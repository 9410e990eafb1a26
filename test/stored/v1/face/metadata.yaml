rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  duration:
    nanoseconds: 990000000
  files:
  - duration:
      nanoseconds: 990000000
    message_count: 102
    path: face_0.mcap
    starting_time:
      nanoseconds_since_epoch: 1797751704575164475
  message_count: 102
  relative_file_paths:
  - face_0.mcap
  starting_time:
    nanoseconds_since_epoch: 1797751704575164475
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 2
    topic_metadata:
      name: /cue
      offered_qos_profiles: "- history: 1\n  depth: 200\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false\n"
      serialization_format: cdr
      type: emg_msgs/msg/Cue
  - message_count: 100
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
