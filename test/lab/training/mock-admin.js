import { once } from 'node:events';
import http from 'node:http';

/**
 * An admin port that gives the next of its answers to each poll, and then repeats the last. An
 * answer is telemetry, null, or a function that writes the response.
 */
export async function startMockAdmin(t, answers, port = 0) {
  const admin = { polls: 0 };
  const server = http.createServer((request, response) => {
    if (request.url !== '/v1/stats') return response.writeHead(404).end();
    const answer = answers[Math.min(admin.polls, answers.length - 1)];
    admin.polls += 1;
    if (typeof answer === 'function') return answer(response);
    response.end(JSON.stringify({ control: { telemetry: answer } }));
  });
  t.teardown(() => server.close().closeAllConnections());
  await once(server.listen(port, '127.0.0.1'), 'listening');
  admin.url = `http://127.0.0.1:${server.address().port}`;
  return admin;
}

export function hangUp(response) {
  response.socket.destroy();
}
