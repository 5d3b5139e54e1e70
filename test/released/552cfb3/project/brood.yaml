ports: [PORT]
timeout: 1m
processes:
  sim:
    command: echo up; exec sleep 60
    ready: { log: up }
  learner:
    command: sh learn.sh
    after: [sim]
    main: true
    stop: { grace: 2s }
