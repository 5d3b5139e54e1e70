# ROS 1 from Debian: apt-get install python3-roslaunch python3-rosmaster python3-rospy python3-std-msgs
ports: [MASTER_PORT]
env:
  ROS_MASTER_URI: "http://127.0.0.1:${MASTER_PORT}"
  ROS_HOSTNAME: 127.0.0.1
control:
  tcp: auto # for a node that has 65432 written into it, say 65432
timeout: 5m
stop:
  delay: 1s # lets the listener hear the last message

processes:
  roscore:
    command: [roscore, -p, "${MASTER_PORT}"]
    ready: { tcp: "${MASTER_PORT}", timeout: 60s }
    stop: { signal: SIGINT, grace: 10s }
  listener:
    command: [/usr/bin/python3, listener.py]
    after: [roscore]
    stop: { signal: SIGINT }
  talker:
    command: [/usr/bin/python3, talker.py]
    after: [roscore]
    main: true
    stop: { signal: SIGINT }
