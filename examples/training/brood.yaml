# A simulator and a learner. The learner asks for the stop once it can balance the pole.
ports: [SIMULATOR_PORT]
timeout: 5m

processes:
  simulator:
    command: [node, simulator.js]
    ready: { tcp: "${SIMULATOR_PORT}" }
  learner:
    command: [node, learner.js]
    after: [simulator]
    main: true
    metrics:
      reward: '/generation (?<step>\d+): reward (\S+);/'
