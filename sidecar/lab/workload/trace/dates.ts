const DAYS = [
  /^(?<year>\d{4})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)(?<rest>.*)$/,
  /^(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)(?<rest>T.*)$/i,
  // Wherever points part a date, the day comes first.
  /^(?<day>\d\d?)\.(?<month>\d\d?)\.(?<year>\d{4})(?<rest>.*)$/,
];
const EITHER_ORDER = /^\d\d?([-/])\d\d?\1\d{2,4}\b/;
const CLOCK =
  /^(?:(?:T|,?\s+)([01]\d|2[0-3]|\d(?=:)):?([0-5]\d)(?::?((?:[0-5]\d|60)(?:[.,]\d+)?))?)?\s*(?:Z|UTC|GMT)?(?:([+-])([01]\d)(?::?([0-5]\d))?)?$/i;

/** Seconds since 1970. A date with no zone is UTC, so that it means the same on every machine. */
export function parseDateSeconds(text: string): number | undefined {
  if (EITHER_ORDER.test(text)) {
    throw new Error(`time "${text}" may have its day or its month first; write it like 2024-01-31`);
  }
  const date = DAYS.find((form) => form.test(text))?.exec(text)?.groups;
  const clock = date && CLOCK.exec(date.rest ?? '');
  if (!clock) return undefined;

  const [month, day] = [Number(date.month) - 1, Number(date.day)];
  const midnight = new Date(Date.UTC(Number(date.year), month, day));
  if (midnight.getUTCMonth() !== month) throw new Error(`time "${text}" is not in the calendar`);

  const [, hour = 0, minute = 0, second = '0', sign, zoneHours = 0, zoneMinutes = 0] = clock;
  const aheadMinutes = (sign === '-' ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  const minutes = Number(hour) * 60 + Number(minute) - aheadMinutes;
  return midnight.getTime() / 1000 + minutes * 60 + Number(second.replace(',', '.'));
}
