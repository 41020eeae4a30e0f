import { destination, pino, stdTimeFunctions, type Logger } from 'pino';

const STANDARD_ERROR = 2;

/** One JSON object a line. Any thread may have one. */
export function createLog(): Logger {
  return pino(
    { timestamp: stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    destination({ fd: STANDARD_ERROR, sync: true }),
  );
}
