# An integration test against a real Redis and a web server, on free ports. Debian: apt-get install redis-server
ports: [REDIS_PORT, WEB_PORT]
timeout: 2m

processes:
  redis:
    command: [redis-server, --bind, 127.0.0.1, --port, "${REDIS_PORT}", --save, "", --loglevel, notice]
    ready: { log: Ready to accept connections }
  seed:
    command: [redis-cli, -p, "${REDIS_PORT}", set, visits, 41]
    after: [redis]
    ready: { exit: true }
  web:
    command: [node, server.js]
    after: [seed]
    ready: { http: "http://localhost:${WEB_PORT}/health" }
  test:
    command: [node, --test, visits.js]
    after: [web]
    main: true
