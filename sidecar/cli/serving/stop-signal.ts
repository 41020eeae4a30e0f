/** Any sooner, a second signal is the same Ctrl-C again, passed on by npm. */
const REPEAT_AFTER_MS = 1000;

/** Aborts at the first SIGTERM or SIGINT. A later one ends the process without a drain. */
export function listenForStop(): AbortSignal {
  const stop = new AbortController();
  const onSignal = (name: NodeJS.Signals): void => {
    if (stop.signal.aborted) return;
    stop.abort(name);
    const restoreDefaults = () => process.off('SIGTERM', onSignal).off('SIGINT', onSignal);
    setTimeout(restoreDefaults, REPEAT_AFTER_MS).unref();
  };
  process.on('SIGTERM', onSignal).on('SIGINT', onSignal);
  return stop.signal;
}
