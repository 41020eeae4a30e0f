// One timer for the duties that recur all the time. Waking up costs an idle process more than they do.
const TICK_MS = 500;

interface Duty {
  work: () => void;
  periodMs: number;
  leftMs: number;
}

const duties = new Set<Duty>();
let timer: NodeJS.Timeout | undefined;

function tick(): void {
  for (const duty of duties) {
    duty.leftMs -= TICK_MS;
    if (duty.leftMs > 0) continue;
    duty.leftMs = duty.periodMs;
    duty.work();
  }
}

/**
 * As `setInterval`, but in whole ticks of half a second, and the first call may be up to a tick
 * early. Returns what stops it.
 */
export function repeatEvery(periodMs: number, work: () => void): () => void {
  const duty = { work, periodMs, leftMs: periodMs };
  duties.add(duty);
  timer ??= setInterval(tick, TICK_MS);
  return () => {
    duties.delete(duty);
    if (duties.size > 0) return;
    clearInterval(timer);
    timer = undefined;
  };
}
