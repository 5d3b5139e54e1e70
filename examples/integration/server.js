// Counts its visits in Redis.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';

/** Enough of Redis's protocol for replies of one line. @param {string} command @returns {Promise<string>} */
async function redis(command) {
  const socket = connect(Number(process.env.REDIS_PORT), '127.0.0.1');
  socket.write(`${command}\r\n`);
  const [reply] = await once(socket, 'data');
  socket.destroy();
  return String(reply).slice(1).trim();
}

createServer(async (request, response) => {
  try {
    response.end(await redis(request.url === '/health' ? 'PING' : 'INCR visits'));
  } catch (error) {
    response.writeHead(503).end(error.message);
  }
}).listen(Number(process.env.WEB_PORT), '127.0.0.1');
