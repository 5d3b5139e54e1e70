# The same nodes with their ports written into them: ROS's own 11311, and 65432 in talker.py.
# Each copy has a network to itself, so nothing needs a free port:
#   brood sweep -f examples/ros/isolated.yaml --set SEED=1..8 --jobs 4 --out runs/ros
isolate: true
control:
  tcp: 65432
timeout: 5m
stop:
  delay: 1s # lets the listener hear the last message

processes:
  roscore:
    command: [roscore]
    ready: { tcp: 11311, timeout: 60s }
    stop: { signal: SIGINT, grace: 10s }
  listener:
    command: [/usr/bin/python3, listener.py]
    after: [roscore]
    stop: { signal: SIGINT }
  talker:
    command: env -u BROOD_TCP_PORT /usr/bin/python3 talker.py # as a node that knows nothing of brood
    after: [roscore]
    main: true
    stop: { signal: SIGINT }
